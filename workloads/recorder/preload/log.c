#include "workloads/recorder/preload/log.h"

#include <errno.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

extern void *__libc_stack_end;

static process_log before_start;
_Atomic(process_log *) this_process = &before_start;
PER_THREAD uint16_t this_thread;

static hub *attached_hub;
static pid_t started_in;
static char hub_setting[sizeof HUB_VARIABLE + 16];

/* malloc can be called before libc has set environ. The first stack frame holds the same list,
 * after argc and argv. */
static char **environment_now(void) {
    if (environ) return environ;
    char **start = __libc_stack_end;
    return start + (uintptr_t)start[0] + 2;
}

static hub *attach_hub(void) {
    for (char **setting = environment_now(); *setting; setting++) {
        if (strncmp(*setting, HUB_VARIABLE "=", sizeof HUB_VARIABLE) != 0) continue;
        strncpy(hub_setting, *setting, sizeof hub_setting - 1);
        hub *found = segment_attach((int)strtol(*setting + sizeof HUB_VARIABLE, NULL, 10));
        if (found && found->magic == HUB_MAGIC) return found;
        if (found) shmdt(found);
    }
    return NULL;
}

static void forget_parents_ring(void) {
    this_process->ring = NULL;
    this_process->stage = LOG_UNOPENED;
}

/* The kernel's wiping also covers _Fork and a bare clone, which run no handlers. */
static void start(void) {
    attached_hub = attach_hub();
    started_in = getpid();
    void *page =
        mmap(NULL, sizeof(process_log), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (page != MAP_FAILED) this_process = page;
    if (page == MAP_FAILED || madvise(page, sizeof(process_log), MADV_WIPEONFORK) != 0) {
        pthread_atfork(NULL, NULL, forget_parents_ring);
    }
}

static bool is_listening(hub *to) {
    if (!to->is_over && pthread_mutex_trylock(&to->listening) != EBUSY) {
        to->is_over = true;
        pthread_mutex_unlock(&to->listening);
    }
    return !to->is_over;
}

static hub *log_hub(void) {
    static pthread_once_t started = PTHREAD_ONCE_INIT;
    int saved_errno = errno;
    pthread_once(&started, start);
    errno = saved_errno;
    return attached_hub && is_listening(attached_hub) ? attached_hub : NULL;
}

legacy legacy_for_children(void) {
    hub *recording = log_hub();
    return (legacy){.notes = recording ? recording->notes : NULL, .setting = hub_setting};
}

/* Waits for heaplab to attach: until then the ring would die with this process. */
static void hand_over(hub *to, int id) {
    uint32_t mine = (uint32_t)id + 1;
    for (uint32_t other = 0; !atomic_compare_exchange_strong(&to->offer, &other, mine); other = 0) {
        if (!is_listening(to)) return;
        futex_wait(&to->offer, other);
    }
    futex_signal(&to->doorbell);
    while (to->offer == mine && is_listening(to)) futex_wait(&to->offer, mine);
}

static ring *new_ring(hub *to) {
    int id;
    ring *events = segment_new(sizeof *events, &id);
    if (events) {
        /* heaplab takes a ring that only it has attached for finished. */
        madvise(events, sizeof *events, MADV_DONTFORK);
        events->pid = getpid();
        events->is_forked = events->pid != started_in;
        strncpy(events->program, basename(program_path()), sizeof events->program - 1);
        hand_over(to, id);
        if (events->accepted) return events;
        shmdt(events);
    }
    to->processes_missed++;
    return NULL;
}

ring *log_open(void) {
    if (this_process->stage == LOG_OPENED) return this_process->ring;
    int saved_errno = errno;
    hub *to = log_hub();
    log_stage unopened = LOG_UNOPENED;
    if (atomic_compare_exchange_strong(&this_process->stage, &unopened, LOG_OPENING)) {
        this_process->ring = to ? new_ring(to) : NULL;
        this_process->stage = LOG_OPENED;
    }
    while (this_process->stage != LOG_OPENED) sched_yield();
    errno = saved_errno;
    return this_process->ring;
}

void log_number_thread(void) {
    static _Atomic uint16_t threads;
    while (!this_thread) this_thread = ++threads;
}

bool log_make_room(ring *events, uint64_t position) {
    int saved_errno = errno;
    bool has_room = false;
    futex_signal(&attached_hub->doorbell);
    while (!has_room && is_listening(attached_hub)) {
        uint32_t room_made = events->room_made;
        has_room = position - events->read < RING_EVENTS;
        if (!has_room) futex_wait(&events->room_made, room_made);
    }
    if (!has_room) this_process->ring = NULL; /* the program runs on, unrecorded */
    errno = saved_errno;
    return has_room;
}
