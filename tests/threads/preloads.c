/* The threaded parts of the preloaded libraries, without their malloc, where the sanitizer has its
 * own: the gate of `exec`, and both ends of the recorder's ring. */
#include "tests/threads/groups.h"

#include "harness/exec/preload/host.h"
#include "harness/threads/crew.h"
#include "workloads/recorder/preload/log.h"
#include "workloads/recorder/transcript.h"

#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 4, ENTRIES = 2000, PAIRS = RING_EVENTS / THREADS };

static void run_on_threads(errand *task, void *context) {
    static crew runners;
    problem why;
    if (!crew_start(&runners, THREADS, false, &why)) abort();
    crew_run(&runners, task, context);
    crew_stop(&runners);
}

static void count_inside_gate(void *count, uint32_t thread) {
    (void)thread;
    for (int i = 0; i < ENTRIES; i++) {
        pthread_mutex_t *gate = gate_enter();
        ++*(long *)count;
        gate_leave(gate);
    }
}

TEST(the_gate_lets_in_one_at_a_time) {
    long count = 0;
    gate_open(true);
    run_on_threads(count_inside_gate, &count);
    assert_int_equal(count, THREADS * ENTRIES);
}

/* Together the threads go twice round the ring. */
static void log_pairs(void *context, uint32_t thread) {
    (void)context;
    uint64_t address = (thread + UINT64_C(1)) * 4096;
    for (int i = 0; i < PAIRS; i++) {
        log_event((event){.kind = EVENT_ALLOC, .address = address, .size = 10});
        log_event((event){.kind = EVENT_FREE, .address = address});
    }
}

static void *be_the_program(void *unused) {
    run_on_threads(log_pairs, NULL);
    return unused;
}

static hub *open_hub(void) {
    int id;
    char text[16];
    hub *opened = segment_new(sizeof(hub), &id);
    assert_non_null(opened);
    opened->magic = HUB_MAGIC;
    snprintf(text, sizeof text, "%d", id);
    setenv(HUB_VARIABLE, text, 1);
    pthread_mutex_lock(&opened->listening);
    return opened;
}

/* The sanitizer goes by addresses, so the ring is then read where the writers have it. */
static ring *accept_ring(hub *from) {
    while (!from->offer) futex_wait(&from->offer, 0);
    ring *offered = segment_attach((int)(from->offer - 1));
    assert_non_null(offered);
    offered->accepted = true;
    from->offer = 0;
    futex_wake(&from->offer);
    return log_open();
}

TEST(the_ring_loses_no_event) {
    hub *listener = open_hub();
    pthread_t program;
    assert_int_equal(pthread_create(&program, NULL, be_the_program, NULL), 0);
    ring *events = accept_ring(listener);
    transcript script = transcript_new();
    while (events->read < UINT64_C(2) * THREADS * PAIRS) {
        uint32_t rings_heard = listener->doorbell;
        if (!transcript_read_ring(&script, events, false)) {
            futex_wait(&listener->doorbell, rings_heard);
        }
    }
    pthread_join(program, NULL);
    assert_int_equal(script.builder.built.totals.ops, 2 * THREADS * PAIRS);
    assert_int_equal(script.builder.built.totals.threads, THREADS);
    assert_int_equal(script.unknown_blocks + script.unseen_frees, 0);
    transcript_free(&script);
}

int test_preloads(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_gate_lets_in_one_at_a_time),
        cmocka_unit_test(the_ring_loses_no_event),
    };
    return cmocka_run_group_tests_name("preloaded libraries", tests, NULL, NULL);
}
