/* Loads the allocator into a process, as early as is safe, and confirms that it gets the calls. */
#include "harness/exec/preload/host.h"

#include "support/memory.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

host_state host;
static char setting[sizeof EXEC_VARIABLE + 16];

void host_say(exec_message *place, const char *format, ...) {
    if (atomic_exchange(&place->is_taken, true)) return;
    int length = snprintf(place->text, sizeof place->text, "%.100s: ", basename(program_path()));
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place->text + length, sizeof place->text - (size_t)length, format, arguments);
    va_end(arguments);
}

static _Noreturn void fail(const char *reason) {
    host_say(&host.sheet->failure, "%s", reason);
    _exit(EXIT_BAD_INPUT);
}

static exec_sheet *find_sheet(void) {
    const char *id = getenv(EXEC_VARIABLE);
    exec_sheet *sheet = id ? segment_attach((int)strtol(id, NULL, 10)) : NULL;
    if (sheet && sheet->magic == EXEC_MAGIC) {
        snprintf(setting, sizeof setting, EXEC_VARIABLE "=%s", id);
        return sheet;
    }
    if (sheet) shmdt(sheet);
    dprintf(STDERR_FILENO, "heaplab: %s runs on its usual malloc: it cannot reach heaplab exec\n",
            program_path());
    return NULL;
}

static exec_sheet *attach_sheet(void) {
    static atomic_bool has_tried;
    if (!atomic_exchange(&has_tried, true)) host.sheet = find_sheet();
    return host.sheet;
}

static const char *file_holding(const void *code) {
    Dl_info found;
    return dladdr(code, &found) && found.dli_fname ? found.dli_fname : "";
}

/* A program that only takes a function's address has a stub of that name, but no definition. */
static bool comes_from(const char *name, const char *library, problem *why) {
    Dl_info found = {.dli_fname = ""};
    const ElfW(Sym) *symbol = NULL;
    dladdr1(dlsym(RTLD_DEFAULT, name), &found, (void **)&symbol, RTLD_DL_SYMENT);
    if (symbol && symbol->st_shndx == SHN_UNDEF) return true;
    return strcmp(basename(found.dli_fname), basename(library)) == 0 ||
           refuse(why, "its %s comes from %s, not from %s", name, found.dli_fname,
                  host.sheet->who.label);
}

static bool calls_reach(const char *library, problem *why) {
    static const char *const names[] = {"malloc", "free", "calloc", "realloc"};
    if (!dlopen(library, RTLD_LAZY | RTLD_NOLOAD)) return refuse(why, "%s did not load", library);
    for (size_t i = 0; i < LENGTH_OF(names); i++) {
        if (!comes_from(names[i], library, why)) return false;
    }
    return true;
}

static bool open_heap(const exec_sheet *sheet, problem *why) {
    const subject *who = &sheet->who;
    allocator code;
    bool is_loaded = who->kind == SUBJECT_SYSTEM
                         ? allocator_load_system(&code, who->library, why)
                         : allocator_load_plugin(&code, who->library, who->options, why);
    arena_mode mode = sheet->is_checked ? ARENA_GUARDED : ARENA_PLAIN;
    return is_loaded && heap_open(&host.h, &code, sheet->capacity, mode, why) &&
           ((sheet->is_checked ? checked_create_heap() : heap_create(&host.h)) ||
            refuse(why, "the arena is too small for %s; raise --capacity", who->label));
}

static void begin_serving(void) {
    problem why;
    host.is_checked = host.sheet->is_checked;
    if (!open_heap(host.sheet, &why)) fail(why.text);

    const hl_allocator *table = &host.h.code.table;
    host.largest_request = heap_has_arena(&host.h) ? host.h.space.abi.capacity : PTRDIFF_MAX;
    if (table->max_size) host.largest_request = smaller_of(host.largest_request, table->max_size);
    bool needs_fitting = fitting_open();
    /* After create, so that at a fork the gates close before any lock of the allocator's own. */
    gate_open(host.is_checked || !(table->flags & HL_THREAD_SAFE));
    uint32_t safe = HL_THREAD_SAFE | HL_MALLOC_SAFE;
    host.is_direct = !host.is_checked && !needs_fitting && (table->flags & safe) == safe;
}

/* Unless it is being checked, a malloc replacement is preloaded first and gets the calls itself. */
static host_stage take_up_post(void) {
    exec_sheet *sheet = attach_sheet();
    if (!sheet) return HOST_STANDING_BY;
    pid_t nobody = 0;
    atomic_compare_exchange_strong(&sheet->first_pid, &nobody, getpid());

    bool serves = sheet->who.kind == SUBJECT_PLUGIN || sheet->is_checked;
    problem why;
    if (!calls_reach(serves ? file_holding(&host) : sheet->who.library, &why)) {
        if (sheet->first_pid == getpid()) fail(why.text);
        host_say(&sheet->stray, "%s", why.text);
        return HOST_STANDING_BY;
    }
    if (serves) begin_serving();
    return serves ? HOST_SERVING : HOST_STANDING_BY;
}

static __attribute__((constructor)) void start(void) {
    host_stage unstarted = HOST_UNSTARTED;
    if (!atomic_compare_exchange_strong(&host.stage, &unstarted, HOST_STARTING)) return;
    int saved_errno = errno;
    is_inside = true;
    host.stage = take_up_post();
    is_inside = false;
    errno = saved_errno;
}

/* Other libraries' constructors run before ours, and some allocate a great deal. So the first call
 * starts the host, unless it is from libc or the dynamic linker, which may hold a lock that dlopen
 * needs. A malloc replacement serves early calls anyway, and cannot be checked until its own
 * constructor has run. */
void host_start_from(const void *caller) {
    if (host.sheet && host.sheet->who.kind == SUBJECT_SYSTEM) return;
    const char *file = basename(file_holding(caller));
    bool may_hold_a_lock = strncmp(file, "libc.so", 7) == 0 || strncmp(file, "ld-", 3) == 0;
    if (!environ || may_hold_a_lock) return;
    if (!attach_sheet() || host.sheet->who.kind == SUBJECT_PLUGIN) start();
}

/* pthread_atfork comes here. A library's handler may wait for a thread that is about to allocate,
 * so the heap must be locked after all of them have run, which takes being registered before them.
 */
typedef int fork_registrar(void (*prepare)(void), void (*parent)(void), void (*child)(void),
                           void *library);
HOOK fork_registrar __register_atfork;

int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void),
                      void *library) {
    if (!is_inside && host.stage == HOST_UNSTARTED) host_start_from(__builtin_return_address(0));
    fork_registrar *next = dlsym(RTLD_NEXT, "__register_atfork");
    return next(prepare, parent, child, library);
}

legacy legacy_for_children(void) {
    start();
    return host.sheet ? (legacy){host.sheet->notes, host.sheet->libraries, setting} : (legacy){0};
}
