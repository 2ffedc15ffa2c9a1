#include "harness/threads/mailbox.h"

#include "support/clock.h"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

/* About what it costs to sleep and be woken. */
enum { SPIN_NS = 20000 };

void mailbox_sleep_until(mailbox *box, uint32_t state, bool spins) {
    uint64_t bedtime = spins ? nanoseconds_now() + SPIN_NS : 0;
    for (uint32_t seen; ((seen = box->state) & MAILBOX_FULL) != state;) {
        if (spins && nanoseconds_now() < bedtime) continue;
        uint32_t asleep = seen | MAILBOX_HAS_SLEEPER;
        if (atomic_compare_exchange_strong(&box->state, &seen, asleep)) {
            syscall(SYS_futex, &box->state, FUTEX_WAIT_PRIVATE, asleep, NULL, NULL, 0);
        }
    }
}

/* All are woken, because one thread may have gone to sleep on the new state already. */
void mailbox_wake(mailbox *box) {
    syscall(SYS_futex, &box->state, FUTEX_WAKE_PRIVATE, INT32_MAX, NULL, NULL, 0);
}
