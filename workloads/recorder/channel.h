/* What the preloaded library and `heaplab record` share.
 *
 * Each recorded process writes its calls into a ring of its own, which heaplab reads as the
 * program runs. One hub, named in the environment, is where rings are handed over.
 *
 * Both are System V segments, already marked for removal. So they need no descriptor and no disk,
 * they outlast any death of the process, the kernel counts who still uses them, and nothing is
 * ever left behind. */
#ifndef WORKLOADS_RECORDER_CHANNEL_H
#define WORKLOADS_RECORDER_CHANNEL_H

#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/shm.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define HUB_VARIABLE "HEAPLAB_RECORDING"
#define HUB_MAGIC UINT64_C(0x686c7265636f7231)

enum {
    RING_EVENTS = 1 << 17,
    RING_BATCH = RING_EVENTS / 8,
    CACHE_LINE = 64,
    PROGRAM_NAME_BYTES = 256,
    LAUNCH_NOTES = 64,
};

/* A realloc is two events, because it gives up one address and takes another, and another thread
 * may use either in between. */
typedef enum {
    EVENT_ALLOC,
    EVENT_ZEROED,
    EVENT_ALIGNED,
    EVENT_FREE,
    EVENT_RESIZING, /* then one of: */
    EVENT_RESIZED,
    EVENT_RESIZE_FAILED,
    EVENT_RESIZE_FREED,
} event_kind;

/*   call:   | address 54 | alignment_log2 6 | kind 3 | lap 1 |      stored last
 *   amount: | size 48 | thread 16 |
 *
 * The lap bit flips each time round the ring, which tells a finished event from an old one. */
typedef struct {
    _Atomic uint64_t call;
    uint64_t amount;
} packed_event;

typedef struct {
    event_kind kind;
    uint64_t address, size;
    unsigned alignment_log2;
    uint16_t thread;
} event;

static inline uint64_t lap_bit(uint64_t position) {
    return ~(position / RING_EVENTS) & 1;
}

static inline void event_store(packed_event *events, uint64_t position, event e) {
    packed_event *place = &events[position % RING_EVENTS];
    place->amount = e.size << 16 | e.thread;
    uint64_t call = e.address << 10 | e.alignment_log2 << 4 | (unsigned)e.kind << 1;
    atomic_store_explicit(&place->call, call | lap_bit(position), memory_order_release);
}

/* False if the thread that took this position has not filled it in. */
static inline bool event_load(packed_event *events, uint64_t position, event *e) {
    packed_event *place = &events[position % RING_EVENTS];
    uint64_t call = atomic_load_explicit(&place->call, memory_order_acquire);
    if ((call & 1) != lap_bit(position)) return false;
    *e = (event){.kind = (event_kind)(call >> 1 & 7),
                 .alignment_log2 = call >> 4 & 63,
                 .address = call >> 10,
                 .size = place->amount >> 16,
                 .thread = (uint16_t)place->amount};
    return true;
}

typedef struct {
    pid_t pid;
    char program[PROGRAM_NAME_BYTES];
    bool is_forked; /* so it has blocks that it did not allocate */
    atomic_bool accepted;
    atomic_bool has_own_malloc, has_own_new; /* which the hooks never see */

    _Alignas(CACHE_LINE) _Atomic uint64_t taken; /* positions, by the program's threads */
    _Alignas(CACHE_LINE) _Atomic uint64_t read;
    _Atomic uint32_t room_made; /* a futex */
    _Alignas(CACHE_LINE) packed_event events[RING_EVENTS];
} ring;

/* Left before an exec or spawn, and taken away by the library in the new program. So a note that
 * stays names a program that did not load it. */
typedef enum { NOTE_UNUSED, NOTE_BEING_WRITTEN, NOTE_WRITTEN } note_state;

typedef struct {
    _Atomic note_state state;
    pid_t pid; /* 0 for a spawn, whose pid is not known beforehand */
    char program[PROGRAM_NAME_BYTES];
} launch_note;

typedef struct {
    uint64_t magic;
    pthread_mutex_t listening; /* heaplab holds it; it is robust, so heaplab's death shows too */
    atomic_bool is_over;
    _Atomic uint32_t doorbell; /* a futex, rung when there is something to read */
    _Atomic uint32_t offer;    /* a futex: a new ring's id plus 1, or 0 */
    _Atomic uint32_t processes_missed;
    launch_note notes[LAUNCH_NOTES];
} hub;

/* NULL on failure. */
static inline void *segment_attach(int id) {
    void *segment = shmat(id, NULL, 0);
    return (intptr_t)segment == -1 ? NULL : segment;
}

/* Linux lets others attach to a removed segment for as long as anyone has it. */
static inline void *segment_new(size_t bytes, int *id) {
    *id = shmget(IPC_PRIVATE, bytes, IPC_CREAT | 0600);
    if (*id < 0) return NULL;
    void *segment = segment_attach(*id);
    shmctl(*id, IPC_RMID, NULL);
    return segment;
}

/* Returns soon in any case, so that the caller notices if the other side has died. */
static inline void futex_wait(_Atomic uint32_t *word, uint32_t while_it_is) {
    struct timespec limit = {.tv_nsec = 20000000};
    syscall(SYS_futex, word, FUTEX_WAIT, while_it_is, &limit, NULL, 0);
}

static inline void futex_wake(_Atomic uint32_t *word) {
    syscall(SYS_futex, word, FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
}

static inline void futex_signal(_Atomic uint32_t *counter) {
    ++*counter;
    futex_wake(counter);
}

#endif
