#include "workloads/recorder/recording.h"

#include "support/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static void start_listening(hub *h) {
    pthread_mutexattr_t kind;
    pthread_mutexattr_init(&kind);
    pthread_mutexattr_setpshared(&kind, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&kind, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&h->listening, &kind);
    pthread_mutexattr_destroy(&kind);
    pthread_mutex_lock(&h->listening);
    h->magic = HUB_MAGIC;
}

bool recording_begin(recording *r, outputs *files, problem *why) {
    int id;
    *r = (recording){.hub = segment_new(sizeof(hub), &id), .outputs = files};
    if (!r->hub) return refuse(why, "recording needs System V shared memory: %s", strerror(errno));
    start_listening(r->hub);
    r->setting = format_text(HUB_VARIABLE "=%d", id);
    return true;
}

static void add_process(recording *r, ring *events, int id) {
    recorded_process **end = &r->processes;
    while (*end) end = &(*end)->next;
    *end = new_array(1, sizeof **end);
    **end = (recorded_process){.events = events, .ring_id = id, .script = transcript_new()};
    if (events->pid == r->first_pid && !r->first_pid_has_ended) r->first = *end;
    events->accepted = true;
}

static void accept_offer(recording *r) {
    uint32_t offer = r->hub->offer;
    if (!offer) return;
    ring *events = segment_attach((int)(offer - 1));
    if (events) add_process(r, events, (int)(offer - 1));
    r->hub->offer = 0;
    futex_wake(&r->hub->offer);
}

/* However a program ends, by exit, exec or signal, the kernel detaches it. */
static bool is_running(const recorded_process *p) {
    struct shmid_ds segment;
    return shmctl(p->ring_id, IPC_STAT, &segment) == 0 && segment.shm_nattch > 1;
}

/* Takes the process that `link` points to off the list. */
static void retire(recording *r, recorded_process **link) {
    recorded_process *p = *link;
    p->is_cut_short = is_running(p);
    transcript_read_ring(&p->script, p->events, true);
    outputs_save(r->outputs, p, p == r->first);
    *link = p->next;
    draft_free(&p->packed);
    transcript_free(&p->script);
    shmdt(p->events);
    free(p);
}

void recording_attend(recording *r) {
    uint32_t rings_heard = r->hub->doorbell;
    bool is_busy = false;
    accept_offer(r);
    for (recorded_process **link = &r->processes; *link;) {
        recorded_process *p = *link;
        bool has_more = transcript_read_ring(&p->script, p->events, false);
        draft_keep_up(&p->packed, &p->script.builder);
        is_busy |= has_more;
        /* Whether the first process will exec again is not known until it has ended. */
        if (has_more || p == r->first || is_running(p)) {
            link = &p->next;
        } else {
            retire(r, link);
        }
    }
    if (!is_busy) futex_wait(&r->hub->doorbell, rings_heard);
}

static void find_gaps(recording *r, recording_gaps *gaps) {
    *gaps = (recording_gaps){.processes_missed = r->hub->processes_missed};
    for (launch_note *note = r->hub->notes; note < r->hub->notes + LAUNCH_NOTES; note++) {
        if (note->state != NOTE_WRITTEN) continue;
        absent_program *absent = &gaps->absent[gaps->absent_count++];
        memcpy(absent->program, note->program, sizeof absent->program - 1);
        absent->is_first = note->pid == r->first_pid;
        if (absent->is_first) r->first = NULL; /* a wrapper's trace must not pass for its own */
    }
    gaps->first_was_seen = r->first != NULL;
}

void recording_end(recording *r, recording_gaps *gaps) {
    find_gaps(r, gaps);
    r->hub->is_over = true;
    pthread_mutex_unlock(&r->hub->listening);
    while (r->processes) retire(r, &r->processes);
    shmdt(r->hub);
    free(r->setting);
    *r = (recording){0};
}
