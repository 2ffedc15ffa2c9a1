#include "harness/command.h"

#include "support/memory.h"
#include "support/numbers.h"

#include <inttypes.h>
#include <string.h>

const command *find_command(const char *name) {
    for (const command *const *known = commands; *known; known++) {
        if (strcmp((*known)->name, name) == 0) return *known;
    }
    return NULL;
}

static const flag help_flag = {"help", 'h', NULL, "show this help"};

static bool is_spelt(const flag *candidate, const char *word, size_t length) {
    if (length == 2 && word[0] == '-') return candidate->letter == word[1];
    return length == strlen(candidate->name) + 2 && strncmp(word, "--", 2) == 0 &&
           strncmp(word + 2, candidate->name, length - 2) == 0;
}

const flag *flag_spelt(const command *owner, const char *word, size_t length) {
    for (const flag *candidate = owner->flags; candidate && candidate->name; candidate++) {
        if (is_spelt(candidate, word, length)) return candidate;
    }
    return is_spelt(&help_flag, word, length) ? &help_flag : NULL;
}

const flag *find_flag(const command *owner, const char *name) {
    for (const flag *candidate = owner->flags; candidate && candidate->name; candidate++) {
        if (strcmp(candidate->name, name) == 0) return candidate;
    }
    return NULL;
}

static void print_flag(const flag *subject, FILE *out) {
    enum { HELP_COLUMN = 30 };
    int width = subject->letter ? fprintf(out, "  -%c, ", subject->letter) : fprintf(out, "      ");
    width += fprintf(out, "--%s %s", subject->name, subject->value ? subject->value : "");
    fprintf(out, "%*s%s\n", width < HELP_COLUMN ? HELP_COLUMN - width : 1, "", subject->help);
}

void print_help(const command *subject, FILE *out) {
    fprintf(out, "usage: heaplab %s %s\n\n%s\n\n", subject->name, subject->usage, subject->summary);
    if (subject->details) fprintf(out, "%s\n\n", subject->details);
    for (const flag *each = subject->flags; each && each->name; each++) print_flag(each, out);
    print_flag(&help_flag, out);
    fprintf(out, "\nexample: %s\n", subject->example);
}

void invocation_add(invocation *call, argument given) {
    call->arguments = grow_array(call->arguments, &call->capacity, call->count + 1, sizeof given);
    call->arguments[call->count++] = given;
}

/* Takes "-a X", "-aX", "--allocator X" or "--allocator=X", and leaves *words at the last used. */
static bool parse_flag(invocation *call, char ***words, problem *why) {
    const char *word = **words;
    bool is_long = word[1] == '-';
    size_t length = is_long ? strcspn(word, "=") : 2;
    const flag *known = flag_spelt(call->command, word, length);
    if (!known) {
        return refuse(why, "unknown flag %s; see heaplab %s --help", word, call->command->name);
    }
    const char *value = word[length] ? word + length + is_long : NULL;
    if (value && !known->value) return refuse(why, "--%s takes no value", known->name);
    if (!value) value = known->value ? *++*words : "";
    if (!value) return refuse(why, "%s needs a value: %s", word, known->value);
    invocation_add(call, (argument){.name = known->name, .value = value});
    return true;
}

bool invocation_parse(invocation *call, char **words, problem *why) {
    const command *owner = call->command;
    for (bool flags_ended = false; *words; words++) {
        if (!flags_ended && strcmp(*words, "--") == 0) {
            flags_ended = true;
        } else if (!flags_ended && (*words)[0] == '-' && (*words)[1]) {
            if (!parse_flag(call, &words, why)) return false;
        } else if (owner->operand) {
            invocation_add(call, (argument){.name = owner->operand, .value = *words});
            flags_ended |= owner->runs_a_program;
        } else {
            return refuse(why, "unexpected '%s'; see heaplab %s --help", *words, owner->name);
        }
    }
    return true;
}

const argument *argument_at(const invocation *call, const char *name, size_t index) {
    for (size_t i = 0; i < call->count; i++) {
        if (strcmp(call->arguments[i].name, name) == 0 && index-- == 0) return &call->arguments[i];
    }
    return NULL;
}

size_t argument_count(const invocation *call, const char *name) {
    size_t count = 0;
    for (size_t i = 0; i < call->count; i++) count += strcmp(call->arguments[i].name, name) == 0;
    return count;
}

const argument *last_argument(const invocation *call, const char *name) {
    return argument_at(call, name, argument_count(call, name) - 1);
}

bool flag_is_set(const invocation *call, const char *name) {
    return argument_count(call, name) > 0;
}

const char *flag_text(const invocation *call, const char *name, const char *fallback) {
    const argument *given = last_argument(call, name);
    return given ? given->value : fallback;
}

bool flag_count(const invocation *call, const char *name, uint64_t least, uint64_t most,
                uint64_t *count, problem *why) {
    const argument *given = last_argument(call, name);
    if (!given || (parse_count(given->value, count) && *count >= least && *count <= most)) {
        return true;
    }
    problem_describe(why, "--%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'",
                     name, least, most, given->value);
    return blame_argument(call, given, why);
}

bool flag_real(const invocation *call, const char *name, double least, double most, double *real,
               problem *why) {
    const argument *given = last_argument(call, name);
    if (!given || (parse_real(given->value, real) && *real >= least && *real <= most)) return true;
    problem_describe(why, "--%s takes a number from %g to %g, not '%s'", name, least, most,
                     given->value);
    return blame_argument(call, given, why);
}

bool blame_argument(const invocation *call, const argument *culprit, problem *why) {
    if (call->suite_path) {
        problem_locate(why, "%s:%zu", call->suite_path, culprit ? culprit->line : call->line);
    }
    return false;
}

bool require_arguments(const invocation *call, const char *name, size_t least, size_t most,
                       problem *why) {
    size_t count = argument_count(call, name);
    if (count >= least && count <= most) return true;
    problem_describe(why, "%s %s given\nusage: heaplab %s %s",
                     count > most ? "more than one"
                     : count == 0 ? "no"
                                  : "too few of",
                     name, call->command->name, call->command->usage);
    return blame_argument(call, NULL, why);
}
