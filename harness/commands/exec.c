/* heaplab exec: runs a real program on an allocator. */
#include "harness/exec/hosting.h"
#include "harness/program.h"
#include "support/files.h"

/* Blocks that each operation pays for auditing: a few times the cost of checking it. */
enum { AUDIT_EFFORT = 16 };

static int judge(const hosting *h, const char *name, const program *p, problem *why) {
    if (h->sheet->finding.is_taken) {
        tell_user("%s on %.1199s", h->sheet->who.label, h->sheet->finding.text);
        return EXIT_FINDING;
    }
    if (!hosting_took_effect(h, name, p->pid, why)) return EXIT_BAD_INPUT;
    problem remark;
    if (!hosting_had_every_process(h, &remark)) tell_user("%s", remark.text);
    if (p->wait_status != 0 && !hosting_granted_all(h, &remark)) tell_user("%s", remark.text);
    return program_pass_on_status(p);
}

static int host_program(const invocation *call, const hosting *h, problem *why) {
    char **arguments = program_arguments(call);
    program p;
    int status = EXIT_BAD_INPUT;
    if (program_start(&p, arguments, h->libraries.items, (char *[]){h->setting, NULL}, why)) {
        program_wait(&p);
        status = judge(h, arguments[0], &p, why);
    }
    free_list(arguments);
    return status;
}

static bool open_hosting(const invocation *call, const roster *r, hosting *h, problem *why) {
    bool is_thorough = flag_is_set(call, "thorough");
    checker_settings checking = {.audit_effort = is_thorough ? AUDIT_ALWAYS : AUDIT_EFFORT,
                                 .leaves_payloads = true};
    bool is_checked = flag_is_set(call, "check");
    if (!is_checked && (is_thorough || flag_is_set(call, "ignore"))) {
        return refuse(why, "--thorough and --ignore need --check");
    }
    uint64_t capacity;
    return can_host(r->subjects, why) && program_capacity(call, r->capacity, &capacity, why) &&
           read_ignored(call, &checking.ignored, why) &&
           hosting_open(h, r->subjects, capacity, is_checked ? &checking : NULL, why);
}

static int execute(const invocation *call, problem *why) {
    if (!require_arguments(call, "allocator", 1, 1, why) ||
        !require_arguments(call, "command", 1, SIZE_MAX, why)) {
        return EXIT_BAD_INPUT;
    }
    roster r;
    hosting h;
    int status = EXIT_BAD_INPUT;
    if (roster_open(&r, call, why) && open_hosting(call, &r, &h, why)) {
        status = host_program(call, &h, why);
        hosting_close(&h);
    }
    roster_close(&r);
    return status;
}

const command exec_command = {
    .name = "exec",
    .usage = "-a ALLOCATOR [--check] -- COMMAND...",
    .summary = "Run a real program on an allocator.",
    .details = "Every process that it starts gets a heap of its own. The program's input, output\n"
               "and exit status are its own; the status is 1 if --check has a finding in any\n"
               "process, and 2 if the program cannot be put on the allocator.",
    .example = "heaplab exec -a tlsf --check -- sort --parallel=2 /etc/passwd",
    .flags =
        (const flag[]){
            {"allocator", 'a', "ALLOCATOR", "a built-in, ./mine.c, ./mine.so or system:NAME"},
            PROGRAM_CAPACITY_FLAG,
            {"check", 0, NULL, "put every call through the checker"},
            IGNORE_FLAG,
            {"thorough", 0, NULL, "audit the whole heap after every call"},
            {0},
        },
    .operand = "command",
    .runs_a_program = true,
    .execute = execute,
};
