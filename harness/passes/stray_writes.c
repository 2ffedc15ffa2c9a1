#include "harness/passes/stray_writes.h"

#include "harness/explain/census.h"
#include "support/random.h"
#include "support/tools.h"

#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <unistd.h>

enum { ATTEMPTS = 32, HANG_MICROSECONDS = 100000 };

typedef struct {
    unsigned char *address;
    uint64_t word;
} stray_write;

/* What a child process leaves for its parent, however it ends. */
typedef struct {
    bool was_noticed, has_finished;
    uint64_t placements; /* a hash */
} aftermath;

static bool replay(counted_replay *r, uint64_t *placements) {
    const trace *t = &r->w->t;
    for (const trace_op *op = t->ops; op < t->ops + t->length; op++) {
        if (op->failed) continue;
        if (!heap_apply(&r->h, *op, &r->slots[op->slot])) return false;
        *placements = scramble(*placements + (uintptr_t)r->slots[op->slot].payload);
    }
    return true;
}

static _Noreturn void live_on(counted_replay *r, const stray_write *write, aftermath *result) {
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_usec = HANG_MICROSECONDS}, NULL);
    if (write) memcpy(write->address, &write->word, sizeof write->word);
    result->was_noticed = r->h.code.table.check && r->h.code.table.check(r->h.self);
    for (uint32_t slot = 0; slot < r->w->t.totals.slots; slot++) {
        if (r->slots[slot].payload) heap_free(&r->h, r->slots[slot]);
    }
    result->has_finished = replay(r, &result->placements);
    _exit(0);
}

static aftermath try_in_child(counted_replay *r, const stray_write *write) {
    aftermath *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t child = shared == MAP_FAILED ? -1 : fork();
    if (child < 0) give_up("cannot copy a worker");
    if (child == 0) live_on(r, write, shared);
    tool_wait(child);
    worker_heartbeat(r->w);
    aftermath result = *shared;
    munmap(shared, sizeof *shared);
    return result;
}

/* The slot table has a live block. */
static stray_write choose_write(const counted_replay *r, rng *random, bool is_after) {
    const hl_allocator *table = &r->h.code.table;
    held_block block = {0};
    while (!block.payload) block = r->slots[rng_below(random, r->w->t.totals.slots)];
    size_t size = table->usable_size ? table->usable_size(r->h.self, block.origin) : block.size;
    return (stray_write){is_after ? block.origin + size : block.origin - sizeof(uint64_t),
                         rng_next(random)};
}

/* So that blocks are freed in no particular order: a damaged footer does harm only if the block
 * after it goes first. */
static void shuffle_slots(counted_replay *r, rng *random) {
    for (uint32_t count = r->w->t.totals.slots; count > 1; count--) {
        held_block *chosen = &r->slots[rng_below(random, count)], last = r->slots[count - 1];
        r->slots[count - 1] = *chosen;
        *chosen = last;
    }
}

static cell_status make_attempts(counted_replay *r, stray_writes *found) {
    rng random = rng_seeded(~found->seed);
    shuffle_slots(r, &random);
    aftermath unharmed = try_in_child(r, NULL);
    if (!unharmed.has_finished) {
        return worker_stop(r->w, STATUS_UNSUPPORTED, "the heap cannot replay the trace twice");
    }
    for (; r->live > 0 && found->attempts < ATTEMPTS; found->attempts++) {
        stray_write write = choose_write(r, &random, found->attempts % 2);
        aftermath result = try_in_child(r, &write);
        bool is_broken = !result.has_finished || result.placements != unharmed.placements;
        found->broken += is_broken;
        found->broken_and_noticed += is_broken && result.was_noticed;
    }
    return STATUS_OK;
}

static cell_status write_astray(worker *w) {
    if (w->code.system) return worker_stop(w, STATUS_UNSUPPORTED, "it needs an arena");
    counted_replay r;
    cell_status status = counted_open(&r, w);
    if (status == STATUS_OK) status = worker_create_heap(w, &r.h);
    for (size_t i = 0; status == STATUS_OK && i < w->t.length; i++) {
        if (!w->t.ops[i].failed) status = counted_apply(&r, i);
    }
    return status == STATUS_OK ? make_attempts(&r, w->data) : status;
}

const pass stray_writes_pass = {"stray-writes", write_astray};
