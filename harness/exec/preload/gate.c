/* Lets one thread at a time into the allocator. One that is thread-safe gets a gate for each
 * thread, so none waits for another; a fork closes them all, or the child could inherit a heap in
 * the middle of an operation. */
#include "harness/exec/preload/host.h"

#include <sys/single_threaded.h>

enum { MOST_GATES = 256 };

static struct { _Alignas(2 * CACHE_LINE) pthread_mutex_t lock; } gates[MOST_GATES];
static unsigned gate_count;
static PER_THREAD pthread_mutex_t *own_gate;

PER_THREAD volatile bool is_inside;

pthread_mutex_t *gate_enter(void) {
    static _Atomic unsigned threads;
    is_inside = true;
    if (__libc_single_threaded) return NULL;
    if (!own_gate) own_gate = &gates[threads++ % gate_count].lock;
    pthread_mutex_lock(own_gate);
    return own_gate;
}

void gate_leave(pthread_mutex_t *gate) {
    if (gate) pthread_mutex_unlock(gate);
    is_inside = false;
}

/* glibc's fork takes its list of streams after these handlers have run, and a thread may allocate
 * while others wait for it with that list locked. So the list comes first. */
void _IO_list_lock(void), _IO_list_unlock(void), _IO_list_resetlock(void);

static void close_all(void) {
    _IO_list_lock();
    is_inside = true;
    for (unsigned i = 0; i < gate_count; i++) pthread_mutex_lock(&gates[i].lock);
}

static void reopen_all(void) {
    for (unsigned i = 0; i < gate_count; i++) pthread_mutex_unlock(&gates[i].lock);
    is_inside = false;
}

static void reopen_in_parent(void) {
    reopen_all();
    _IO_list_unlock();
}

static void reopen_in_child(void) {
    reopen_all();
    _IO_list_resetlock();
}

void gate_open(bool is_shared_by_all) {
    gate_count = is_shared_by_all ? 1 : MOST_GATES;
    for (unsigned i = 0; i < gate_count; i++) pthread_mutex_init(&gates[i].lock, NULL);
    pthread_atfork(close_all, reopen_in_parent, reopen_in_child);
}
