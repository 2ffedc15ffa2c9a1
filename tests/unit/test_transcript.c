/* The recorder's reader, on orders of events that a real run produces only by chance. */
#include "tests/unit/testing.h"

#include "support/memory.h"
#include "workloads/formats/trace_file.h"
#include "workloads/recorder/transcript.h"

#include <stdio.h>

enum { A = 0x1000, B = 0x2000 };

static transcript transcribe(const event *events) {
    transcript script = transcript_new();
    for (; events->address; events++) transcript_add(&script, events);
    return script;
}

#define TRANSCRIBE(...) transcribe((const event[]){__VA_ARGS__, {0}})
#define EVENT(kind, address, size, thread) ((event){EVENT_##kind, address, size, 0, thread})

/* Each operation, after its thread's number. Releases the transcript. */
static void expect_operations(transcript *script, const char *expected) {
    char text[512] = "";
    const trace *t = &script->builder.built;
    for (size_t i = 0; i < t->length; i++) {
        trace_op op = t->ops[i];
        op.thread = 0;
        snprintf(text + strlen(text), sizeof text - strlen(text), "%u %s; ", t->ops[i].thread,
                 op_as_line(op).text);
    }
    assert_null(script->builder.fault);
    assert_string_equal(text, expected);
    transcript_free(script);
}

TEST(another_thread_takes_the_address_that_a_realloc_left) {
    transcript script =
        TRANSCRIBE(EVENT(ALLOC, A, 10, 7), EVENT(RESIZING, A, 0, 7), EVENT(ALLOC, A, 20, 3),
                   EVENT(RESIZED, B, 30, 7), EVENT(FREE, A, 0, 7), EVENT(FREE, B, 0, 3));
    assert_int_equal(script.unseen_frees + script.unknown_blocks, 0);
    expect_operations(&script, "0 alloc b0 10; 1 alloc b1 20; 0 realloc b0 30; 0 free b1; "
                               "1 free b0; ");
}

TEST(two_reallocs_swap_addresses) {
    transcript script =
        TRANSCRIBE(EVENT(ALLOC, A, 1, 1), EVENT(ALLOC, B, 2, 2), EVENT(RESIZING, A, 0, 1),
                   EVENT(RESIZING, B, 0, 2), EVENT(RESIZED, A, 3, 2), EVENT(RESIZED, B, 4, 1),
                   EVENT(FREE, A, 0, 1));
    expect_operations(&script, "0 alloc b0 1; 1 alloc b1 2; 1 realloc b1 3; 0 realloc b0 4; "
                               "0 free b1; ");
}

TEST(calls_without_a_hook_are_counted) {
    transcript script =
        TRANSCRIBE(EVENT(FREE, B, 0, 2), EVENT(ALLOC, A, 1, 1), EVENT(ALLOC, A, 2, 1),
                   EVENT(RESIZING, B, 0, 1), EVENT(RESIZE_FAILED, B, 0, 1));
    assert_int_equal(script.unseen_frees, 1);
    assert_int_equal(script.unknown_blocks, 2);
    expect_operations(&script, "0 alloc b0 1; 0 free b0; 0 alloc b0 2; ");
}

TEST(near_and_far_addresses_are_kept_apart) {
    uint64_t far = A + (uint64_t)REGION_BYTES * RECENT_REGIONS;
    transcript script =
        TRANSCRIBE(EVENT(ALLOC, A, 8, 1), EVENT(ALLOC, A + 8, 8, 1), EVENT(ALLOC, far, 8, 1),
                   EVENT(FREE, A, 0, 1), EVENT(FREE, far, 0, 1), EVENT(FREE, A + 8, 0, 1));
    expect_operations(&script, "0 alloc b0 8; 0 alloc b1 8; 0 alloc b2 8; 0 free b0; 0 free b2; "
                               "0 free b1; ");
}

TEST(an_unfinished_event_is_awaited_until_the_end) {
    ring *events = new_pages(sizeof *events);
    uint64_t lap = RING_EVENTS;
    event_store(events->events, 0, EVENT(ALLOC, A + 64, 99, 1)); /* stale, where the gap will be */
    event_store(events->events, lap - 1, EVENT(ALLOC, A, 1, 1));
    event_store(events->events, lap + 1, EVENT(ALLOC, B, UINT64_C(1) << 46, 1));
    events->read = lap - 1;
    events->taken = lap + 2;

    transcript script = transcript_new();
    transcript_read_ring(&script, events, false);
    assert_int_equal(events->read, lap);
    transcript_read_ring(&script, events, true);
    expect_operations(&script, "0 alloc b0 1; 0 alloc b1 70368744177664; ");
    free_pages(events, sizeof *events);
}

TEST(a_trace_stops_at_the_longest_that_can_be_read) {
    transcript script = transcript_new();
    script.builder.built.totals.ops = TRACE_MAX_OPS - 1;
    transcript_add(&script, &EVENT(ALLOC, A, 1, 1));
    transcript_add(&script, &EVENT(ALLOC, B, 1, 1));
    assert_int_equal(script.builder.built.length, 1);
    assert_non_null(script.builder.fault);
    transcript_free(&script);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(another_thread_takes_the_address_that_a_realloc_left),
        cmocka_unit_test(two_reallocs_swap_addresses),
        cmocka_unit_test(calls_without_a_hook_are_counted),
        cmocka_unit_test(near_and_far_addresses_are_kept_apart),
        cmocka_unit_test(an_unfinished_event_is_awaited_until_the_end),
        cmocka_unit_test(a_trace_stops_at_the_longest_that_can_be_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
