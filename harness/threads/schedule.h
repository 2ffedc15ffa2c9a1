/* A trace split into a lane for each real thread.
 *
 * The trace's slots are reused by whichever thread comes next, so waiting on them would tie
 * together threads that share nothing. Each lane has slots of its own instead, and a block that
 * changes hands goes through a mailbox that serves that one handover. A thread waits for two
 * things:
 *
 *   - a block that it is to resize or free, and that another thread has yet to hand over;
 *   - a receiver that has fallen behind where the trace has it, by more than two batches. This
 * keeps a producer from running ahead, and the live bytes near the trace's.
 *
 * Both lie earlier in the trace than the waiting step, so there can be no deadlock. */
#ifndef HARNESS_THREADS_SCHEDULE_H
#define HARNESS_THREADS_SCHEDULE_H

#include "harness/threads/crew.h"
#include "harness/threads/mailbox.h"
#include "workloads/trace.h"

/* A batch ends at whichever comes first. */
enum { BATCH_BLOCKS = 256, BATCH_BYTES = 128 << 10 };

/* The kind of a step that only waits until mailbox `to` has been emptied. */
enum { STEP_KEEP_PACE = OP_KIND_COUNT };

typedef struct {
    trace_op op;       /* its slot is one of the lane's */
    uint32_t from, to; /* the mailboxes by which its block comes and goes; 0 for none */
    uint32_t index;    /* in the trace */
    uint32_t previous; /* for a realloc or free: the index of the block's last request */
} lane_step;

typedef struct {
    lane_step *steps;
    size_t length;
    void **slots; /* after a replay, the blocks that are left; NULL where there is none */
    uint32_t slot_count;
} lane;

typedef struct {
    const trace *t;
    uint32_t threads;
    lane *lanes;
    mailbox *mailboxes;
    uint64_t handovers;
    uint64_t most_blocks; /* that can be alive at once, however the threads run */
} schedule;

/* With fewer real threads than the trace has, each plays several. */
static inline uint32_t thread_playing(trace_op op, uint32_t threads) {
    return op.thread % threads;
}

/* The trace is not an object graph. The schedule lasts as long as the process. */
schedule schedule_new(const trace *t, uint32_t threads);

/* Makes the step's operation on `block`, which is what the block's last step returned, or NULL for
 * an allocation. Returns NULL for a free. */
typedef void *step_action(void *context, const lane_step *s, void *block);

static inline __attribute__((always_inline)) void
follow_lane(const schedule *order, uint32_t thread, bool spins, step_action *act, void *context) {
    const lane own = order->lanes[thread];
    mailbox *boxes = order->mailboxes;
    for (const lane_step *s = own.steps; s < own.steps + own.length; s++) {
        if (s->op.kind == STEP_KEEP_PACE) {
            mailbox_await(&boxes[s->to], MAILBOX_EMPTY, spins);
            continue;
        }
        void **slot = &own.slots[s->op.slot];
        void *block = act(context, s, s->from ? mailbox_take(&boxes[s->from], spins) : *slot);
        *slot = s->to ? NULL : block;
        if (s->to) mailbox_put(&boxes[s->to], block);
    }
}

#endif
