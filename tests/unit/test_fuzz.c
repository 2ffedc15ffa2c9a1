/* The decoder, with the seed corpus on every built-in, and the parts of the checker that it needs.
 */
#include "fuzz/campaign/sequence.h"
#include "harness/checker/pattern.h"
#include "support/files.h"
#include "tests/unit/testing.h"
#include "workloads/formats/trace_file.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#define PLUGINS "build/sanitized/plugins"
#define SEEDS "fuzz/" CORPUS_FOLDER

static journal the_log;
static fuzz_target target;

static void open_target(const char *name, const char *options) {
    static uint8_t behaviours[BEHAVIOURS];
    char *path = format_text(PLUGINS "/%s.so", name);
    void *library = dlopen(path, RTLD_NOW);
    free(path);
    assert_non_null(library);
    target = (fuzz_target){
        .exported = dlsym(library, "heaplab_allocator"),
        .fixed_options = options,
        .limits = {.largest_capacity = LARGEST_CAPACITY, .most_work = USUAL_WORK},
        .log = &the_log,
        .behaviours = behaviours,
    };
    problem why;
    assert_true(fuzz_target_open(&target, &why));
}

static void play_file(const char *folder, const char *name) {
    char *path = format_text("%s/%s", folder, name);
    stored_input input = read_input(path);
    free(path);
    assert_int_not_equal(input.size, 0);
    if (play_input(&target, input.bytes, input.size)) return;
    fail_msg("%s:%s on %s: %s: %s", target.h.code.table.name, the_log.options.text, name,
             invariant_name(target.c.found.broken), target.c.found.text);
}

static void built_ins_pass_the_corpus(void **state) {
    (void)state;
    char **names = list_folder(PLUGINS, ".so"), **seeds = list_folder(SEEDS, "");
    assert_true(names[0] && seeds[0]);
    for (char **name = names; *name; name++) {
        size_t operations = 0;
        open_target(*name, "");
        for (char **seed = seeds; *seed; seed++) {
            play_file(SEEDS, *seed);
            operations += the_log.length;
        }
        fuzz_target_close(&target);
        assert_true(operations > 1000);
    }
    free_list(seeds);
    free_list(names);
}

/* If this fails, kept corpora have lost their meaning: see CORPUS_FOLDER. */
static void an_input_of_version_1_means_what_it_did(void **state) {
    (void)state;
    static const uint8_t input[] = {
        0, 0x34, 0x12, 0,  1,    0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, /* capacity, manner, choices */
        0, 0,    0,    23, 0,                                     /* alloc, tiny */
        0, 128,  240,  7,  0,    3,                               /* aligned, near wrapping */
        0, 96,   0,    50, 0x2b, 1,                               /* realloc, small */
    };
    static const char *const lines[] = {
        "alloc b0 24",
        "aligned b1 18446744073709551608 align=64 failed",
        "realloc b0 300",
        "free b0",
    };
    open_target("explicit", "order=fifo");
    assert_true(play_input(&target, input, sizeof input));
    assert_int_equal(the_log.capacity, 4096 + 0x1234);
    assert_string_equal(the_log.options.text, "order=fifo,fit=next");
    assert_int_equal(the_log.length, LENGTH_OF(lines));
    for (size_t i = 0; i < LENGTH_OF(lines); i++) {
        assert_string_equal(op_as_line(the_log.ops[i]).text, lines[i]);
    }
    fuzz_target_close(&target);
}

static void a_sample_holds_both_ends_and_the_powers_of_two(void **state) {
    (void)state;
    enum { SIZE = 100000 };
    static unsigned char payload[SIZE];
    pattern_fill_sample(payload, 7, 0, SIZE);
    assert_int_equal(pattern_sample_mismatch(payload, 7, 0, SIZE), SIZE);
    assert_int_not_equal(pattern_mismatch(payload, 7, 0, SIZE), SIZE);
    static const size_t places[] = {0, 2047, 4096 - 8, 65536, SIZE - 2048, SIZE - 1};
    for (size_t i = 0; i < LENGTH_OF(places); i++) {
        payload[places[i]] ^= 1;
        assert_int_equal(pattern_sample_mismatch(payload, 7, 0, SIZE), places[i]);
        payload[places[i]] ^= 1;
    }
}

static void junk_has_every_pair_of_low_bits_in_a_first_page(void **state) {
    (void)state;
    unsigned pairs = 0;
    for (size_t capacity = 1000; capacity < 1032; capacity++) {
        pairs |= 1U << arena_junk(capacity, 0) % 4;
    }
    assert_int_equal(pairs, 0xf);
}

static void taking_out_a_block_takes_out_its_uses(void **state) {
    (void)state;
    static sequence s;
    static const trace_op ops[] = {
        {.kind = OP_ALLOC, .size = 1, .slot = 0},
        {.kind = OP_FREE, .slot = 0},
        {.kind = OP_ALLOC, .size = 2, .slot = 0},
        {.kind = OP_REALLOC, .size = 3, .slot = 0},
    };
    the_log = (journal){.capacity = 100, .length = LENGTH_OF(ops)};
    memcpy(the_log.ops, ops, sizeof ops);
    sequence_from_journal(&s, &the_log);
    s.ops[0].failed = true;
    sequence_prune(&s);

    trace_op slotted[LENGTH_OF(ops)];
    assert_int_equal(sequence_in_slots(&s, slotted), 1);
    assert_int_equal(s.length, 3);
    assert_string_equal(op_as_line(slotted[0]).text, "alloc null 1 failed");
    assert_string_equal(op_as_line(slotted[2]).text, "realloc b0 3");
}

static void options_that_are_set_stay(void **state) {
    (void)state;
    option_list options = option_list_of("fit=best,min=32");
    option_list_offer_all(&options, "fit=next,min_split=64");
    assert_string_equal(options.text, "fit=best,min=32,min_split=64");
    assert_true(option_list_remove(&options, 1));
    assert_false(option_list_remove(&options, 2));
    assert_string_equal(options.text, "fit=best,min_split=64");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(built_ins_pass_the_corpus),
        cmocka_unit_test(an_input_of_version_1_means_what_it_did),
        cmocka_unit_test(a_sample_holds_both_ends_and_the_powers_of_two),
        cmocka_unit_test(junk_has_every_pair_of_low_bits_in_a_first_page),
        cmocka_unit_test(taking_out_a_block_takes_out_its_uses),
        cmocka_unit_test(options_that_are_set_stay),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
