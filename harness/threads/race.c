#include "harness/threads/race.h"

#define SPECIALISED static inline __attribute__((always_inline))

/* A thread's own copy of all that it reads on every step. */
typedef struct {
    heap h; /* without the arena, whose lock and break other threads write */
    race *shared;
    pthread_mutex_t *lock; /* NULL if the allocator needs none */
    uint32_t writes;
} runner;

static runner runner_in(race *r) {
    static _Thread_local struct { _Alignas(THREAD_SPACING) unsigned char byte; } only_block;
    return (runner){
        .h = {.code = r->h->code, .self = r->is_empty ? &only_block : r->h->self},
        .shared = r,
        .lock = r->h->code.table.flags & HL_THREAD_SAFE ? NULL : &r->lock,
        .writes = r->writes,
    };
}

/* A lane keeps only what the allocator returned. The block's last request tells the rest. */
static held_block held_before(const runner *me, const lane_step *s, unsigned char *origin) {
    if (s->op.kind != OP_REALLOC) return (held_block){0};
    trace_op last = me->shared->order.t->ops[s->previous];
    size_t alignment = me->h.code.table.alloc_aligned ? 1 : op_alignment(last);
    return (held_block){origin + padding_before(origin, alignment), origin, replayed_size(last)};
}

static held_block take_rare_step(runner *me, const lane_step *s, void *origin) {
    held_block block = held_before(me, s, origin);
    return heap_apply(&me->h, s->op, &block) ? block : (held_block){0};
}

SPECIALISED held_block call_allocator(runner *me, const lane_step *s, void *origin) {
    const allocator *code = &me->h.code;
    if (s->op.kind == OP_FREE) {
        code->system ? code->system->free(origin) : code->table.free(me->h.self, origin);
        return (held_block){0};
    }
    if (s->op.kind != OP_ALLOC) return take_rare_step(me, s, origin);
    size_t size = replayed_size(s->op);
    void *fresh = code->system ? code->system->malloc(size) : code->table.alloc(me->h.self, size);
    return (held_block){fresh, fresh, size};
}

SPECIALISED held_block call_safely(runner *me, const lane_step *s, void *origin) {
    if (me->lock) pthread_mutex_lock(me->lock);
    held_block block = call_allocator(me, s, origin);
    if (me->lock) pthread_mutex_unlock(me->lock);
    return block;
}

/* Further writes read the byte first, or the store buffer would hide a line that is fought over. */
SPECIALISED void write_to(volatile unsigned char *byte, uint32_t writes) {
    *byte = 1;
    while (--writes > 0) *byte = (unsigned char)(*byte + 1);
}

/* After a refusal the lanes still run to their ends, so that no thread is left waiting. */
SPECIALISED void *take_step(void *context, const lane_step *s, void *origin) {
    runner *me = context;
    if (!origin && !op_allocates(s->op)) return NULL;
    held_block block = call_safely(me, s, origin);
    if (block.payload) {
        write_to(block.payload, me->writes);
    } else if (s->op.kind != OP_FREE) {
        me->shared->was_refused = true;
    }
    return block.origin;
}

static void run_lane(void *context, uint32_t thread) {
    race *r = context;
    runner me = runner_in(r);
    follow_lane(&r->order, thread, r->runners.has_a_core_each, take_step, &me);
}

static void clear_lane(void *context, uint32_t thread) {
    race *r = context;
    runner me = runner_in(r);
    const lane *own = &r->order.lanes[thread];
    for (uint32_t slot = 0; slot < own->slot_count; slot++) {
        own->slots[slot] = take_step(&me, &(lane_step){.op.kind = OP_FREE}, own->slots[slot]);
    }
}

static void send_runners(race *r, const heap *h, errand *task) {
    r->h = h;
    r->was_refused = false;
    pthread_mutex_init(&r->lock, NULL);
    crew_run(&r->runners, task, r);
    pthread_mutex_destroy(&r->lock);
}

bool race_run(race *r, const heap *h) {
    send_runners(r, h, run_lane);
    return !r->was_refused;
}

void race_free_leftovers(race *r, const heap *h) {
    send_runners(r, h, clear_lane);
}
