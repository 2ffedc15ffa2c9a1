/* The calls that start a program. The hooks keep this library in the new program's environment,
 * whatever the caller made of it, and leave a note in case the program ignores it.
 *
 * They may run in the child of a vfork, so they build everything on the stack. */
#include "workloads/recorder/preload/hook.h"

#include <dlfcn.h>
#include <spawn.h>
#include <stdarg.h>
#include <string.h>

#define PRELOAD "LD_PRELOAD="

typedef int exec_function(const char *, char *const[], char *const[]);
typedef int spawn_function(pid_t *, const char *, const posix_spawn_file_actions_t *,
                           const posix_spawnattr_t *, char *const[], char *const[]);

static struct {
    exec_function *execve, *execvpe;
    spawn_function *posix_spawn, *posix_spawnp;
    int (*fexecve)(int, char *const[], char *const[]);
    int (*execveat)(int, const char *, char *const[], char *const[], int);
} next;

static const char *own_path;

/* Normally done at start-up: dlsym takes a lock, which may be held for good after a fork. */
static void find_next(void) {
    if (own_path) return;
    next.execve = dlsym(RTLD_NEXT, "execve");
    next.execvpe = dlsym(RTLD_NEXT, "execvpe");
    next.posix_spawn = dlsym(RTLD_NEXT, "posix_spawn");
    next.posix_spawnp = dlsym(RTLD_NEXT, "posix_spawnp");
    next.fexecve = dlsym(RTLD_NEXT, "fexecve");
    next.execveat = dlsym(RTLD_NEXT, "execveat");
    Dl_info self;
    own_path = dladdr(&next, &self) ? self.dli_fname : "";
}

static bool change_note(launch_note *note, note_state from, note_state to) {
    return atomic_compare_exchange_strong(&note->state, &from, to);
}

static launch_note *leave_note(launch_note *notes, pid_t pid, const char *program) {
    for (launch_note *note = notes; note < notes + LAUNCH_NOTES; note++) {
        if (!change_note(note, NOTE_UNUSED, NOTE_BEING_WRITTEN)) continue;
        note->pid = pid;
        strncpy(note->program, program, sizeof note->program - 1);
        note->state = NOTE_WRITTEN;
        return note;
    }
    return NULL;
}

static bool take_note(launch_note *notes, pid_t pid) {
    for (launch_note *note = notes; note < notes + LAUNCH_NOTES; note++) {
        if (note->state != NOTE_WRITTEN || note->pid != pid) continue;
        if (!pid && strcmp(basename(note->program), basename(program_path())) != 0) continue;
        if (change_note(note, NOTE_WRITTEN, NOTE_UNUSED)) return true;
    }
    return false;
}

static __attribute__((constructor)) void report_arrival(void) {
    find_next();
    launch_note *notes = legacy_for_children().notes;
    if (notes && !take_note(notes, getpid())) take_note(notes, 0);
}

typedef enum { BY_PATH, BY_NAME, BY_DESCRIPTOR, BY_FOLDER, SPAWN_BY_PATH, SPAWN_BY_NAME } method;

typedef struct {
    method how;
    const char *program;
    char *const *arguments;
    int descriptor, flags;
    pid_t *child;
    const posix_spawn_file_actions_t *actions;
    const posix_spawnattr_t *attributes;
} launch;

static int pass_on(const launch *l, char *const *environment) {
    switch (l->how) {
    case BY_PATH: return next.execve(l->program, l->arguments, environment);
    case BY_NAME: return next.execvpe(l->program, l->arguments, environment);
    case BY_DESCRIPTOR: return next.fexecve(l->descriptor, l->arguments, environment);
    case BY_FOLDER:
        return next.execveat(l->descriptor, l->program, l->arguments, environment, l->flags);
    default:
        return (l->how == SPAWN_BY_PATH ? next.posix_spawn : next.posix_spawnp)(
            l->child, l->program, l->actions, l->attributes, l->arguments, environment);
    }
}

static bool starts_with(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static const char *value_in(char *const *environment, const char *name_and_sign) {
    const char *value = NULL;
    for (; environment && *environment; environment++) {
        if (starts_with(*environment, name_and_sign)) value = *environment + strlen(name_and_sign);
    }
    return value;
}

static bool has_variable_of(char *const *environment, const char *setting) {
    size_t length = strcspn(setting, "=") + 1;
    for (; environment && *environment; environment++) {
        if (strncmp(*environment, setting, length) == 0) return true;
    }
    return false;
}

/* Ours go first, so that they see the calls to an allocator that is preloaded too. */
static int pass_on_with(legacy handed, const launch *l, char *const *environment) {
    const char *ours = handed.libraries ? handed.libraries : own_path;
    const char *others = value_in(environment, PRELOAD);
    char preload[sizeof PRELOAD + strlen(ours) + 1 + (others ? strlen(others) : 0)];
    char *end = stpcpy(preload, PRELOAD);
    if (!others || !starts_with(others, ours)) {
        end = stpcpy(stpcpy(end, ours), others ? ":" : "");
    }
    if (others) stpcpy(end, others);

    size_t count = 0;
    while (environment && environment[count]) count++;
    char *amended[count + 3];
    char **last = amended;
    for (size_t i = 0; i < count; i++) {
        if (!starts_with(environment[i], PRELOAD)) *last++ = environment[i];
    }
    *last++ = preload;
    if (!has_variable_of(environment, handed.setting)) *last++ = (char *)handed.setting;
    *last = NULL;
    return pass_on(l, amended);
}

static int follow(launch l, char *const *environment) {
    find_next();
    legacy handed = legacy_for_children();
    if (!handed.notes || !l.program) return pass_on(&l, environment);

    launch_note *note = leave_note(handed.notes, l.how < SPAWN_BY_PATH ? getpid() : 0, l.program);
    int failure = pass_on_with(handed, &l, environment);
    if (failure && note) note->state = NOTE_UNUSED;
    return failure;
}

HOOK int execve(const char *path, char *const argv[], char *const envp[]) {
    return follow((launch){BY_PATH, path, .arguments = argv}, envp);
}

HOOK int execv(const char *path, char *const argv[]) {
    return follow((launch){BY_PATH, path, .arguments = argv}, environ);
}

HOOK int execvpe(const char *file, char *const argv[], char *const envp[]) {
    return follow((launch){BY_NAME, file, .arguments = argv}, envp);
}

HOOK int execvp(const char *file, char *const argv[]) {
    return follow((launch){BY_NAME, file, .arguments = argv}, environ);
}

HOOK int fexecve(int fd, char *const argv[], char *const envp[]) {
    return follow((launch){BY_DESCRIPTOR, argv[0] ? argv[0] : "", argv, .descriptor = fd}, envp);
}

HOOK int execveat(int fd, const char *path, char *const argv[], char *const envp[], int flags) {
    return follow((launch){BY_FOLDER, path, argv, .descriptor = fd, .flags = flags}, envp);
}

HOOK int posix_spawn(pid_t *pid, const char *path, const posix_spawn_file_actions_t *file_actions,
                     const posix_spawnattr_t *attrp, char *const argv[], char *const envp[]) {
    return follow((launch){SPAWN_BY_PATH, path, argv, .child = pid, file_actions, attrp}, envp);
}

HOOK int posix_spawnp(pid_t *pid, const char *file, const posix_spawn_file_actions_t *file_actions,
                      const posix_spawnattr_t *attrp, char *const argv[], char *const envp[]) {
    return follow((launch){SPAWN_BY_NAME, file, argv, .child = pid, file_actions, attrp}, envp);
}

/* For execl and its kin, whose arguments run up to a NULL, which an environment may follow. */
static int follow_list(launch l, const char *first, va_list rest, bool has_environment) {
    size_t count = 1;
    va_list counted;
    va_copy(counted, rest);
    for (const char *word = first; word; word = va_arg(counted, const char *)) count++;
    va_end(counted);

    char *arguments[count];
    arguments[0] = (char *)first;
    for (size_t i = 1; i < count; i++) arguments[i] = va_arg(rest, char *);
    l.arguments = arguments;
    return follow(l, has_environment ? va_arg(rest, char *const *) : environ);
}

#define LIST_HOOK(name, path, how, has_environment)                                                \
    HOOK int name(const char *(path), const char *arg, ...) {                                      \
        va_list rest;                                                                              \
        va_start(rest, arg);                                                                       \
        int failure = follow_list((launch){how, .program = (path)}, arg, rest, has_environment);   \
        va_end(rest);                                                                              \
        return failure;                                                                            \
    }

LIST_HOOK(execl, path, BY_PATH, false)
LIST_HOOK(execle, path, BY_PATH, true)
LIST_HOOK(execlp, file, BY_NAME, false)
