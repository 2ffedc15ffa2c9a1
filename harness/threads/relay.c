#include "harness/threads/relay.h"

static bool is_over(const relay *r) {
    return r->next >= r->t->length;
}

static uint32_t whose_turn(const relay *r) {
    return thread_playing(r->t->ops[r->next], r->threads);
}

/* At the end the baton goes to every thread, and each sees that there is no more to do. */
static void pass_baton(relay *r) {
    if (!is_over(r)) {
        mailbox_put(&r->batons[whose_turn(r)], NULL);
        return;
    }
    for (uint32_t i = 0; i < r->threads; i++) mailbox_put(&r->batons[i], NULL);
}

static void run_legs(void *context, uint32_t thread) {
    relay *r = context;
    for (;;) {
        mailbox_take(&r->batons[thread], false);
        if (is_over(r)) return;
        while (!is_over(r) && whose_turn(r) == thread) {
            r->next = r->act(r->context, r->next) ? r->next + 1 : r->t->length;
        }
        pass_baton(r);
    }
}

void relay_run(relay *r, crew *runners) {
    r->threads = runners->size;
    r->next = 0;
    pass_baton(r);
    crew_run(runners, run_legs, r);
}
