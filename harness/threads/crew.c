#include "harness/threads/crew.h"

#include <sched.h>
#include <string.h>

static cpu_set_t allowed_cpus(void) {
    cpu_set_t cpus;
    if (sched_getaffinity(0, sizeof cpus, &cpus) != 0) CPU_ZERO(&cpus);
    return cpus;
}

static void pin_to_cpu(uint32_t place) {
    cpu_set_t cpus = allowed_cpus();
    for (size_t cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        if (CPU_ISSET(cpu, &cpus) && place-- != 0) CPU_CLR(cpu, &cpus);
    }
    sched_setaffinity(0, sizeof cpus, &cpus);
}

static void *serve(void *argument) {
    const crew_member *self = argument;
    crew *all = self->all;
    uint32_t thread = (uint32_t)(self - all->members);
    if (all->is_pinned) pin_to_cpu(thread);
    for (;;) {
        pthread_barrier_wait(&all->start);
        if (!all->task) return NULL;
        all->task(all->context, thread);
        pthread_barrier_wait(&all->finish);
    }
}

bool crew_start(crew *all, uint32_t size, bool pins, problem *why) {
    cpu_set_t cpus = allowed_cpus();
    all->has_a_core_each = size <= (uint32_t)CPU_COUNT(&cpus);
    all->is_pinned = pins && all->has_a_core_each;
    pthread_barrier_init(&all->start, NULL, size + 1);
    pthread_barrier_init(&all->finish, NULL, size + 1);
    for (uint32_t i = 0; i < size; i++) {
        all->members[i].all = all;
        int error = pthread_create(&all->members[i].id, NULL, serve, &all->members[i]);
        if (error) return refuse(why, "cannot start %u threads: %s", size, strerror(error));
    }
    all->size = size;
    return true;
}

void crew_run(crew *all, errand *task, void *context) {
    all->task = task;
    all->context = context;
    pthread_barrier_wait(&all->start);
    if (task) pthread_barrier_wait(&all->finish);
}

void crew_stop(crew *all) {
    if (all->size == 0) return;
    crew_run(all, NULL, NULL);
    for (uint32_t i = 0; i < all->size; i++) pthread_join(all->members[i].id, NULL);
    pthread_barrier_destroy(&all->start);
    pthread_barrier_destroy(&all->finish);
    all->size = 0;
}
