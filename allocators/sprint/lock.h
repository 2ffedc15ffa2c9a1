/* The lock on the shared level. One serves every heap, so that a fork can take it without a list of
 * them. A child gets that level whole. Its other threads have vanished, perhaps in the middle of a
 * call, so their caches are never used again. */
#ifndef SPRINT_LOCK_H
#define SPRINT_LOCK_H

#include <pthread.h>
#include <stdbool.h>

/* The other models find a variable through a function, which can itself call malloc. */
#define PER_THREAD _Thread_local __attribute__((tls_model("initial-exec")))

/* It is held so briefly that spinning beats sleeping, where the C library offers to. */
#ifdef PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP
static pthread_mutex_t heap_lock = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;
#else
static pthread_mutex_t heap_lock = PTHREAD_MUTEX_INITIALIZER;
#endif

/* Other libraries' fork handlers may allocate while this thread holds the lock for the fork. */
static PER_THREAD bool is_forking;

static inline void lock(void) {
    if (!is_forking) pthread_mutex_lock(&heap_lock);
}

static inline void unlock(void) {
    if (!is_forking) pthread_mutex_unlock(&heap_lock);
}

/* glibc's fork takes its list of streams after these handlers have run, and a thread may allocate
 * while others wait for it with that list locked. So the list comes first. */
void _IO_list_lock(void), _IO_list_unlock(void), _IO_list_resetlock(void);

static void before_fork(void) {
    _IO_list_lock();
    lock();
    is_forking = true;
}

static void unlock_after_fork(void) {
    is_forking = false;
    unlock();
}

static void after_fork_in_parent(void) {
    unlock_after_fork();
    _IO_list_unlock();
}

static void after_fork_in_child(void) {
    unlock_after_fork();
    _IO_list_resetlock();
}

/* For a like reason, this should run before any other library registers its own. */
__attribute__((constructor)) static void guard_forks(void) {
    pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

#endif
