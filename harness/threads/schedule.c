#include "harness/threads/schedule.h"

#include "support/memory.h"

enum { MAILBOXES_TOGETHER = THREAD_SPACING / sizeof(mailbox) };

/* The handovers from one thread to another. */
typedef struct {
    uint32_t next_mailbox, count;
    uint32_t batch_blocks, last_batch_end; /* the latter is a mailbox */
    uint64_t batch_bytes;
} route;

typedef struct {
    size_t ops;
    uint32_t *unused; /* a stack of the lane's slots */
    uint32_t unused_count;
} lane_draft;

typedef struct {
    schedule made;
    lane_draft *drafts;
    route *routes;
    lane_step **last_steps; /* by the trace's slot */
    uint32_t mailbox_count;
} planner;

static uint32_t take_slot(planner *p, uint32_t thread) {
    lane_draft *draft = &p->drafts[thread];
    if (draft->unused_count > 0) return draft->unused[--draft->unused_count];
    p->made.most_blocks++;
    return p->made.lanes[thread].slot_count++;
}

static void release_slot(planner *p, uint32_t thread, uint32_t slot) {
    lane_draft *draft = &p->drafts[thread];
    draft->unused[draft->unused_count++] = slot;
}

static lane_step *append(lane *to, lane_step s) {
    to->steps[to->length] = s;
    return &to->steps[to->length++];
}

/* No two routes share a cache line. */
static uint32_t take_mailbox(planner *p, route *way) {
    if (way->next_mailbox % MAILBOXES_TOGETHER == 0) {
        way->next_mailbox = p->mailbox_count;
        p->mailbox_count += MAILBOXES_TOGETHER;
    }
    return way->next_mailbox++;
}

/* As the trace ends one batch, the sender makes sure of the batch before. */
static void keep_pace(lane *sender, route *way, const lane_step *sent) {
    way->batch_bytes = saturating_sum(way->batch_bytes, op_size(sent->op));
    if (++way->batch_blocks < BATCH_BLOCKS && way->batch_bytes < BATCH_BYTES) return;
    if (way->last_batch_end) {
        append(sender, (lane_step){.op.kind = STEP_KEEP_PACE, .to = way->last_batch_end});
    }
    *way = (route){way->next_mailbox, way->count, .last_batch_end = sent->to};
}

static uint32_t hand_over(planner *p, lane_step *last, uint32_t sender, uint32_t receiver) {
    route *way = &p->routes[sender * p->made.threads + receiver];
    last->to = take_mailbox(p, way);
    release_slot(p, sender, last->op.slot);
    keep_pace(&p->made.lanes[sender], way, last);
    p->made.handovers++;
    p->made.most_blocks += way->count++ < 2 * BATCH_BLOCKS;
    return last->to;
}

static void add_step(planner *p, trace_op op, uint32_t index) {
    uint32_t thread = thread_playing(op, p->made.threads);
    lane_step s = {.op = op, .index = index};
    lane_step *last = op_allocates(op) ? NULL : p->last_steps[op.slot];
    uint32_t holder = last ? thread_playing(last->op, p->made.threads) : thread;
    if (last) s.previous = last->index;
    if (holder != thread) s.from = hand_over(p, last, holder, thread);
    s.op.slot = last && holder == thread ? last->op.slot : take_slot(p, thread);
    if (op.kind == OP_FREE) release_slot(p, thread, s.op.slot);
    p->last_steps[op.slot] = append(&p->made.lanes[thread], s);
}

static void open_lanes(planner *p) {
    const trace *t = p->made.t;
    for (size_t i = 0; i < t->length; i++) {
        p->drafts[thread_playing(t->ops[i], p->made.threads)].ops++;
    }
    for (uint32_t i = 0; i < p->made.threads; i++) {
        /* Each operation may bring on a step that keeps pace. Pages that stay unused cost nothing.
         */
        p->made.lanes[i].steps = new_pages(2 * p->drafts[i].ops * sizeof(lane_step));
        p->drafts[i].unused = new_pages(p->drafts[i].ops * sizeof(uint32_t));
    }
}

static void *resident_pages(size_t bytes) {
    void *pages = new_pages(bytes);
    touch_pages(pages, bytes);
    return pages;
}

static void finish_lanes(planner *p) {
    for (uint32_t i = 0; i < p->made.threads; i++) {
        p->made.lanes[i].slots = resident_pages(p->made.lanes[i].slot_count * sizeof(void *));
        free_pages(p->drafts[i].unused, p->drafts[i].ops * sizeof(uint32_t));
    }
    p->made.mailboxes = resident_pages(p->mailbox_count * sizeof(mailbox));
}

schedule schedule_new(const trace *t, uint32_t threads) {
    size_t route_bytes = (size_t)threads * threads * sizeof(route);
    planner p = {
        .made = {t, threads, new_pages(threads * sizeof(lane)), .most_blocks = threads},
        .drafts = new_pages(threads * sizeof(lane_draft)),
        .routes = new_pages(route_bytes),
        .last_steps = new_pages(t->totals.slots * sizeof(lane_step *)),
        .mailbox_count = MAILBOXES_TOGETHER,
    };
    open_lanes(&p);
    for (uint32_t i = 0; i < t->length; i++) {
        if (!t->ops[i].failed) add_step(&p, t->ops[i], i);
    }
    finish_lanes(&p);
    free_pages(p.drafts, threads * sizeof(lane_draft));
    free_pages(p.routes, route_bytes);
    free_pages((void *)p.last_steps, t->totals.slots * sizeof(lane_step *));
    return p.made;
}
