#include "harness/threads/checking.h"

#include "support/clock.h"
#include "support/memory.h"
#include "support/random.h"

#include <sched.h>

enum { AUDITS = 16, YIELDS = 32 };

/* Judging takes far longer than a call, so calls would seldom meet by chance. A thread therefore
 * waits a moment for a second one, and they go in together. If none comes it asks less often. */
enum { PARTNER_WAIT_NS = 3000, MOST_CALLS_ALONE = 64, MOST_JITTER = 256 };

static struct {
    const schedule *order;
    void (*on_finding)(void);
    hl_arena plain_arena;
    crew runners;
    pthread_rwlock_t quiet; /* shared by each operation; an audit has it alone */
    pthread_mutex_t judging;
    /* Under `judging`. Which blocks are alive together is up to the threads, so the checker's slots
     * are dealt out as they go. */
    uint32_t *unused_slots;
    uint32_t unused_count, slots_dealt;
    uint64_t breaks_moved;
    threaded_tally tally;
    _Alignas(THREAD_SPACING) atomic_bool wants_partner;
    _Alignas(THREAD_SPACING) _Atomic uint32_t calls_under_way;
} shared;

static _Thread_local struct {
    uint32_t thread;
    uint64_t op_number;
    bool has_overlapped;
    unsigned calls_alone, patience_lost;
    rng random;
} mine;

static bool wait_for_partner(void) {
    if (atomic_exchange(&shared.wants_partner, false)) {
        /* The partner sees this a little later. Varying the lead tries each way of overlapping. */
        for (volatile uint64_t i = rng_below(&mine.random, MOST_JITTER); i > 0; i--) continue;
        return true;
    }
    shared.wants_partner = true;
    uint64_t deadline = nanoseconds_now() + PARTNER_WAIT_NS;
    while (shared.wants_partner && nanoseconds_now() < deadline) continue;
    return !shared.wants_partner || !atomic_exchange(&shared.wants_partner, false);
}

static void seek_company(void) {
    if (mine.calls_alone > 0 && !shared.wants_partner) {
        mine.calls_alone--;
    } else if (wait_for_partner()) {
        mine.patience_lost = 0;
    } else {
        mine.patience_lost = (unsigned)smaller_of(2 * mine.patience_lost + 1, MOST_CALLS_ALONE);
        mine.calls_alone = mine.patience_lost;
    }
}

static void step_out(checker *c) {
    mine.op_number = c->op_number;
    pthread_mutex_unlock(&shared.judging);
    seek_company();
    mine.has_overlapped = shared.calls_under_way++ > 0;
}

static void step_in(checker *c) {
    shared.calls_under_way--;
    pthread_mutex_lock(&shared.judging);
    shared.tally.overlaps += mine.has_overlapped;
    c->op_number = mine.op_number;
}

/* The break must hold still while a block is judged. Yielding here lets another thread into the
 * allocator in the middle of a call, even on one core. */
static void *sbrk_between_judgements(hl_arena *abi, ptrdiff_t delta) {
    pthread_mutex_lock(&shared.judging);
    void *old_break = shared.plain_arena.sbrk(abi, delta);
    bool yields = shared.breaks_moved++ < YIELDS;
    pthread_mutex_unlock(&shared.judging);
    if (yields) sched_yield();
    return old_break;
}

static void discard_between_judgements(hl_arena *abi, void *start, size_t size) {
    pthread_mutex_lock(&shared.judging);
    shared.plain_arena.discard(abi, start, size);
    pthread_mutex_unlock(&shared.judging);
}

static uint32_t deal_slot(void) {
    return shared.unused_count ? shared.unused_slots[--shared.unused_count] : shared.slots_dealt++;
}

static void note_refusal(size_t index) {
    threaded_tally *tally = &shared.tally;
    if (tally->refusals++ == 0) tally->first_refused = index;
}

static shadow_block *judge(checker *c, const lane_step *s, const shadow_block *block) {
    trace_op op = s->op;
    op.slot = block ? (uint32_t)(block - c->slots) : deal_slot();
    c->op_number = s->index;
    c->transit_slot = mine.thread;
    op_outcome outcome = checker_apply(c, op);
    if (outcome == OP_BROKE) shared.on_finding();
    if (outcome == OP_REFUSED) note_refusal(s->index);
    if (c->slots[op.slot].held.payload) return &c->slots[op.slot];
    shared.unused_slots[shared.unused_count++] = op.slot;
    return NULL;
}

/* `walk` and `check` need not be safe beside other calls. */
static void audit_in_quiet(checker *c, size_t index) {
    pthread_rwlock_wrlock(&shared.quiet);
    c->last_audit = c->op_number = index + 1;
    if (!checker_audit(c)) shared.on_finding();
    pthread_rwlock_unlock(&shared.quiet);
}

static void *take_step(void *context, const lane_step *s, void *block) {
    if (!block && !op_allocates(s->op)) return NULL;
    pthread_rwlock_rdlock(&shared.quiet);
    pthread_mutex_lock(&shared.judging);
    block = judge(context, s, block);
    pthread_mutex_unlock(&shared.judging);
    pthread_rwlock_unlock(&shared.quiet);
    size_t audit_period = shared.order->t->length / AUDITS + 1;
    if ((s->index + 1) % audit_period == 0) audit_in_quiet(context, s->index);
    return block;
}

static void check_lane(void *context, uint32_t thread) {
    mine.thread = thread;
    mine.random = rng_seeded(thread);
    follow_lane(shared.order, thread, shared.runners.has_a_core_each, take_step, context);
}

static void share_checker(checker *c) {
    static const checker_company company = {step_out, step_in};
    hl_arena *abi = &c->h->space.abi;
    shared.plain_arena = *abi;
    c->settings.audit_effort = 0;
    if (!(c->h->code.table.flags & HL_THREAD_SAFE) || shared.order->threads == 1) return;
    c->company = &company;
    abi->sbrk = sbrk_between_judgements;
    abi->discard = discard_between_judgements;
}

static void take_checker_back(checker *c) {
    c->company = NULL;
    c->h->space.abi = shared.plain_arena;
    c->last_audit = c->op_number = shared.order->t->length;
}

bool check_on_threads(checker *c, const schedule *order, void (*on_finding)(void),
                      threaded_tally *tally, problem *why) {
    size_t stack_bytes = checker_slots_for(order) * sizeof(uint32_t);
    shared.order = order;
    shared.on_finding = on_finding;
    shared.quiet = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
    shared.judging = (pthread_mutex_t)PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;
    shared.unused_slots = new_pages(stack_bytes);
    shared.unused_count = 0;
    shared.breaks_moved = 0;
    shared.slots_dealt = order->threads; /* the first are for each thread's block in transit */
    shared.tally = (threaded_tally){0};
    if (!crew_start(&shared.runners, order->threads, true, why)) return false;

    share_checker(c);
    crew_run(&shared.runners, check_lane, c);
    crew_stop(&shared.runners);
    take_checker_back(c);
    free_pages(shared.unused_slots, stack_bytes);
    *tally = shared.tally;
    return true;
}
