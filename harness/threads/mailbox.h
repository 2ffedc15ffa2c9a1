/* Carries one pointer from one thread to another. A thread that must wait for it sleeps, and the
 * other makes a system call only then. At most one thread waits on a mailbox at a time. */
#ifndef HARNESS_THREADS_MAILBOX_H
#define HARNESS_THREADS_MAILBOX_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* Processors fetch lines in pairs, so this far apart two threads do not disturb each other. */
enum { THREAD_SPACING = 128 };

enum { MAILBOX_EMPTY, MAILBOX_FULL, MAILBOX_HAS_SLEEPER };

/* Starts as {0}. */
typedef struct {
    _Atomic uint32_t state; /* a futex */
    void *contents;
} mailbox;

/* `spins` first polls for a moment, which pays only if the other thread has a core of its own. */
void mailbox_sleep_until(mailbox *box, uint32_t state, bool spins);
void mailbox_wake(mailbox *box);

static inline void mailbox_await(mailbox *box, uint32_t state, bool spins) {
    if ((atomic_load_explicit(&box->state, memory_order_acquire) & MAILBOX_FULL) != state) {
        mailbox_sleep_until(box, state, spins);
    }
}

static inline void mailbox_become(mailbox *box, uint32_t state) {
    if (atomic_exchange_explicit(&box->state, state, memory_order_release) & MAILBOX_HAS_SLEEPER) {
        mailbox_wake(box);
    }
}

/* The mailbox must be empty. */
static inline void mailbox_put(mailbox *box, void *contents) {
    box->contents = contents;
    mailbox_become(box, MAILBOX_FULL);
}

static inline void *mailbox_take(mailbox *box, bool spins) {
    mailbox_await(box, MAILBOX_FULL, spins);
    void *contents = box->contents;
    mailbox_become(box, MAILBOX_EMPTY);
    return contents;
}

#endif
