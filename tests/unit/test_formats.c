/* The trace readers and writers, on files held in memory. */
#include "tests/unit/testing.h"

#include "support/files.h"
#include "support/memory.h"
#include "support/random.h"
#include "workloads/formats/hlt.h"
#include "workloads/formats/trace_file.h"

#include <stdlib.h>
#include <zlib.h>

typedef struct {
    char *bytes;
    size_t size;
} file;

static problem why, warnings;

static bool read_file(file f, trace *t) {
    FILE *stream = fmemopen(f.bytes, f.size, "r");
    word_list warned = {0};
    why = warnings = (problem){""};
    bool is_read = trace_read_stream(stream, "f", NULL, t, &warned, &why);
    for (size_t i = 0; i < warned.count; i++) {
        problem_describe(&warnings, "%s%s\n", warnings.text, warned.items[i]);
    }
    free_list(warned.items);
    fclose(stream);
    return is_read;
}

static trace read_text(const char *text) {
    trace t;
    if (!read_file((file){(char *)text, strlen(text)}, &t)) fail_msg("%s in:\n%s", why.text, text);
    return t;
}

static file written(const trace *t, const trace_format *format) {
    file f;
    FILE *stream = open_memstream(&f.bytes, &f.size);
    word_list losses = {0};
    assert_true(format->write(t, stream, &losses, &why));
    assert_int_equal(losses.count, 0);
    fclose(stream);
    return f;
}

/* `ops` has ';' after each line of a .trace file; `warning` is NULL if there must be none. */
static void expect(const char *text, const char *ops, const char *warning) {
    trace t = read_text(text);
    problem found = {""};
    for (size_t i = 0; i < t.length; i++) {
        problem_describe(&found, "%s%s;", found.text, op_as_line(t.ops[i]).text);
    }
    trace_free(&t);
    assert_string_equal(found.text, ops);
    if (warning) assert_contains(warnings.text, warning);
    if (!warning) assert_string_equal(warnings.text, "");
}

static void expect_error(const char *text, const char *error) {
    trace t;
    if (read_file((file){(char *)text, strlen(text)}, &t)) fail_msg("accepted:\n%s", text);
    assert_contains(why.text, error);
}

static void expect_weight(const char *text, double weight) {
    trace t = read_text(text);
    assert_true(t.weight == weight);
    trace_free(&t);
}

TEST(rep_oddities_load) {
    expect("0\n1\n3\n0\nf -1\nf 9\nr 0 5\n", "alloc b0 5;", NULL);
    expect("a 0 5\nr 0 0\nf 0\nr 0 0\n", "alloc b0 5;free b0;alloc b0 0;", NULL);
    expect("a 0 5\nf 0\na 0 6\nr 0 0\nf 0", "alloc b0 5;free b0;alloc b0 6;free b0;", NULL);
    expect("a 0 5\na 1\nr 0", "alloc b0 5;alloc b1 5;realloc b0 5;", "f:2: warning: a request wi");
    expect("a 0 5\na 0 6\nf 0", "alloc b0 5;alloc b1 6;free b1;", "f:2: warning: a live id");
    expect("9 1 1 1\na 0 5\njunk\n", "alloc b0 5;", "f:3: warning: lines past the count");
    expect_weight("20000\n1\n1\n7\na 0 1", 7);
    expect_weight("2\n1\n1\n1\na 0 1", 2);
    expect_weight("0\n1\n1\n5000\na 0 1", 0);
}

TEST(bad_rep_files_are_refused) {
    expect_error("9\n1\n", "f:2: the file is truncated in its header");
    expect_error("9\n1\n3\n1\na 0 5\nf 0\n", "f:6: the file is truncated: it has 2 of the 3");
    expect_error("9\n1\n500000001\n1\n", "f:4: there are more operations than the limit");
    expect_error("a 33 5\n\nf 33\nf 32\nf 33", "f:5: id 33 is freed a second time");
    expect_error("a 0\n", "f:1: expected a size");
    expect_error("a 0 -5\n", "f:1: expected a size");
    expect_error("a 0 5.5\n", "f:1: expected a size");
    expect_error("a 0 18446744073709551616\n", "f:1: expected a size");
    expect_error("a 0 5 6\n", "f:1: expected the end of the line");
    expect_error("a 0 5\r\nx 1\r\n", "f:2: expected \"a ID SIZE\"");
    expect_error("a 0 18446744073709551615\na 1 1\nf 0", "f:2: the live blocks add up");
}

TEST(unknown_files_are_refused) {
    expect_error("", "f: the file is empty");
    expect_error("# only\n", "f:1: the file is empty of operations");
    expect_error("\nDear \033[1mall\n", "f:2: unknown format: \"Dear ?[1mall\"");
    expect_error("BZh91AY", "bzip2");
}

#define TRACE "heaplab-trace 1\n"

TEST(text_may_be_written_by_hand) {
    expect(TRACE "alloc the_long_name_1 8 # why\nalloc the_long_name_2 9\nfree null\n"
                 "aligned x 1 thread=3 align = 32\nrealloc THE_LONG_NAME_1 0",
           "alloc b0 8;alloc b1 9;aligned b2 1 align=32 thread=3;free b0;", NULL);
    expect_error("heaplab-trace 2\n", "f:1: the file is of .trace version 2");
    expect_error(TRACE "begin\nalloc a 1\n", "f:3: the file is truncated");
    expect_error(TRACE "end\nalloc a 1\n", "f:3: expected nothing after");
    expect_error(TRACE "alloc a 1\nfree b\n", "f:3: no live block is named \"b\"");
    expect_error(TRACE "alloc a 1\nalloc a 1\n", "f:3: a live block is named \"a\" already");
    expect_error(TRACE "aligned a 1 align=24\n", "f:2: expected an alignment");
    expect_error(TRACE "aligned a 1\n", "f:2: expected align=N");
    expect_error(TRACE "alloc a 1 thread=65536\n", "f:2: expected a thread");
    expect_error(TRACE "alloc a 1\nfree a failed\n", "f:3: only a request can fail");
}

TEST(mtrace_logs_load) {
    expect("@ a:[0x1] > 0x10 0x8\n< 0x99\n> 0x20 0x4\n- 0x77\n- (nil)", "alloc b0 8;alloc b1 4;",
           "f:3: warning: frees of unknown blocks are skipped; the log may have begun mid-run (2");
    expect("+ 0x10 0x8\n+ 0x10 0x9", "alloc b0 8;free b0;alloc b0 9;", "handed out again");
    expect_error("= Start\n+ 0x10 0x8\n< 0x10\n", "f:3: the file is truncated");
    expect_error("= Start\n< 0x10\n- 0x10\n", "f:3: expected the rest of a realloc");
    expect_error("= Start\n> 0x10 0x8\n", "f:2: a realloc's \">\" line");
    expect_error("= Start\n@ a:[0x1] + 0x55", "f:2: expected an mtrace entry");
}

TEST(valgrind_results_find_their_calls) {
    expect("42\n--00:00:00:01.5 7-- malloc(8) = 0x10\n", "alloc b0 8;", NULL);
    expect("--7-- malloc(9)Warning: set address range perms\n==7== at\n--7--  = 0x10\n",
           "alloc b0 9;", NULL);
    expect("--7-- realloc(0x0,5)REDIR: 0x4 (libc.so.6:malloc)\n--7-- malloc(5) = 0x10\n",
           "alloc b0 5;", NULL);
    expect("--7-- realloc(0x0,5) = 0x10\n--7-- reallocarray(0x10,3,4) = 0x20\n"
           "--7-- realloc(0x20,0) = 0x0\n--7-- posix_memalign(al 48, size 2) = 0x40\n",
           "alloc b0 5;realloc b0 12;free b0;aligned b0 2 align=64;", NULL);
    expect("--7-- malloc(1)calloc(2,3) = 0x10\n--7--  = 0x20\n--7-- free(0x20)\n",
           "zeroed b0 6;alloc b1 1;free b1;", "f:2: warning: calls overlap");
    expect("--7-- malloc(1) = 0x10\n--8-- free(0x10)\n--8-- malloc(2) = 0x10\n", "alloc b0 1;",
           "f:2: warning: calls of any process but the first");
    expect_error("==7== Memcheck\n", "--trace-malloc=yes");
    expect_error("--7-- malloc(1) = 0x10\n--7-- malloc(2)", "f:2: the file is truncated");
    expect_error("--7-- malloc(1) = 0x10\n--7-- malloc(2) = 0", "f:2: expected an address");
    expect_error("--7-- malloc(1) = 0x10\n--7-- free(0x1", "f:2: expected a call");
    expect_error("--7-- malloc(1) = 0xZZ\n--7-- free(0x0)", "f:1: expected an address");
}

TEST(heaptrack_files_load) {
    expect("v 10400 3\na 10 1\n+ 0\n+ 0\n- 0\n- 0\n", "alloc b0 16;alloc b1 16;free b1;free b0;",
           "the newest is taken to die first");
    expect("v 10400 3\nX perl -e 1\n+ 2;\n}\nI 1000 5\n+ a 1 f0\n- f0\n", "alloc b0 10;free b0;",
           NULL);
    expect_error("v 10400 3\na 10 1\n+ 1\n", "f:3: no \"a\" line has defined index 1");
    expect_error("v 10400 3\n+ a 1 f0\n+ a", "f:3: expected \"+ SIZE TRACE ADDRESS\"");
}

#define CSV "id,lower,upper,size\n"

TEST(intervals_become_operations_in_time_order) {
    expect(CSV "a,5000000000,5000000001,1\nb,-3,5000000000,2\nc,-3,0,3\n",
           "alloc b0 2;alloc b1 3;free b1;free b0;alloc b0 1;free b0;", NULL);
    expect("start,end,size\n0,1,1\n1,1,2", "alloc b0 1;alloc b1 2;free b0;free b1;", NULL);
    expect("lower,end,upper,size\n0,9,1,1\n1,9,2,2", "alloc b0 1;free b0;alloc b0 2;free b0;",
           NULL);
    expect(CSV "a,1,1,8", "", "f:2: warning: a block that lives for no time");
    expect("size,lower,upper,alignment\n1,0,1,48", "aligned b0 1 align=64;free b0;", "rounded up");
    expect_error(CSV "a,2,1,8", "f:2: upper, 1, is before lower, 2");
    expect_error("title\nid,lower,size\na,1,2", "f:2: the header has no column named upper");
    expect_error("size,lower,upper,size\n", "f:1: two columns are named size");
    expect_error(CSV, "f:1: the table has no rows");
}

TEST(intervals_survive_spreadsheets) {
    static const char *const tables[] = {
        "2024\nsep=;\n;;;\n\"Size\" ; ID;Lower;Upper\n1.024;\"a;\"\"b\"\"\";0,0;1\n;;;\n",
        "id\tlower\tupper\tsize\n\t0\t1\t1\xc2\xa0"
        "024\n",
        "# id,lower,upper,size\n# remark\n\"two\nlines, 1,2\",0,1.000,\"1,024\",,\n",
        CSV "sum,0,1,1.024e+03\n",
    };
    for (size_t i = 0; i < LENGTH_OF(tables); i++)
        expect(tables[i], "alloc b0 1024;free b0;", NULL);
    expect(CSV "a,0,1,1.2E+05", "alloc b0 120000;free b0;", "may have been rounded");
    expect(CSV "a,1,2,3\nb,2,4,5\nTotal,3,6,8", "alloc b0 3;free b0;alloc b0 5;free b0;", "totals");
    expect_error(CSV "a,0,1,1,024", "f:2: the row has 5 cells");
    expect_error(CSV "a,0,1,1.5", "f:2: size must be a whole number");
    expect_error(CSV "a,0,1,1.25E+01", "f:2: size must be a whole number");
    expect_error("lower;upper;size\n0;1;1,000", "f:2: size must be a whole number");
    expect_error(CSV "a,0,1", "f:2: the row has no size");
    expect_error(CSV "\"a,0,1,2\nb,0,1,2\n", "f:2: a quote is never closed");
}

/* The odd length of the lines moves their breaks across every place at a buffer's edge. */
TEST(line_numbers_hold_across_buffers) {
    static const char *const breaks[] = {"\n", "\r\n", "\r", "\r\r\n"};
    for (size_t i = 0; i < LENGTH_OF(breaks); i++) {
        file f;
        FILE *stream = open_memstream(&f.bytes, &f.size);
        for (int line = 0; line < 150000; line++) {
            fprintf(stream, "r\xc2\xa0%d 1%s", line % 13, breaks[i]);
        }
        fputs("oops", stream);
        fclose(stream);
        expect_error(f.bytes, "f:150001: expected");
        free(f.bytes);
    }
}

static uint32_t any_live_slot(const trace_builder *builder, rng *source) {
    uint32_t slot = (uint32_t)rng_below(source, builder->built.totals.slots);
    return builder_is_live(builder, slot) ? slot : NO_SLOT;
}

static trace random_trace(size_t length) {
    rng source = rng_seeded(length);
    trace_builder builder = builder_new();
    while (builder.built.length < length) {
        trace_op op = {.slot = any_live_slot(&builder, &source)};
        op.kind = (uint8_t)smaller_of(rng_below(&source, op.slot == NO_SLOT ? 3 : 9), OP_FREE);
        op.size = rng_next(&source) >> (24 + rng_below(&source, 40));
        op.alignment_log2 = rng_next(&source) & 63;
        op.failed = op.kind != OP_FREE && rng_below(&source, 20) == 0;
        if (rng_below(&source, 9) == 0) builder.thread = (uint16_t)rng_next(&source);
        builder_add(&builder, op);
    }
    trace t;
    assert_true(builder_finish(&builder, &t, &why));
    return t;
}

TEST(native_formats_lose_nothing) {
    trace t = random_trace(HLT_CHUNK_OPS + 1000);
    t.weight = 0.1 + 0.2;
    t.setup = (trace_setup){true, 0, copy_text(" A#\n%41\xc2\xa0"), copy_text(""), NULL, NULL};
    const trace_format *formats[] = {&hlt_format, &text_format};
    for (size_t i = 0; i < LENGTH_OF(formats); i++) {
        file f = written(&t, formats[i]);
        trace again;
        if (!read_file(f, &again)) fail_msg("%s", why.text);
        assert_true(trace_hash(&again) == trace_hash(&t) && again.weight == t.weight);
        assert_memory_equal(&again.totals, &t.totals, sizeof t.totals);
        assert_true(again.setup.has_capacity && again.setup.capacity == 0 && !again.setup.ignored);
        assert_string_equal(again.setup.allocator, t.setup.allocator);
        assert_string_equal(again.setup.options, "");
        trace_free(&again);
        free(f.bytes);
    }
    trace_free(&t);
}

/* A changed bit may be one that zstd does not use, but it never gives another trace. */
TEST(damage_to_an_hlt_file_is_noticed) {
    trace t = random_trace(30);
    file f = written(&t, &hlt_format);
    for (size_t at = 0; at < f.size; at++) {
        trace again;
        assert_false(read_file((file){f.bytes, at}, &again));
        f.bytes[at] = (char)(f.bytes[at] ^ 1 << at % 8);
        assert_true(!read_file(f, &again) || trace_hash(&again) == trace_hash(&t));
        f.bytes[at] = (char)(f.bytes[at] ^ 1 << at % 8);
        trace_free(&again);
    }
    free(f.bytes);
    trace_free(&t);
}

static void put_section(FILE *stream, const file *so_far, const char *bytes) {
    uint32_t word = (uint32_t)strlen(bytes);
    fwrite(&word, sizeof word, 1, stream);
    for (; *bytes; bytes++) fputc(*bytes == '_' ? 0 : *bytes, stream);
    fflush(stream);
    word = (uint32_t)crc32_z(0, (const uint8_t *)so_far->bytes, so_far->size);
    fwrite(&word, sizeof word, 1, stream);
}

/* A file with good checksums around any contents; '_' stands for a zero byte. */
static void expect_hlt_error(const char *setup, const char *codes, const char *sizes,
                             const char *blocks, const char *error) {
    file f;
    FILE *stream = open_memstream(&f.bytes, &f.size);
    fputs(HLT_SIGNATURE "\1", stream);
    const char *sections[] = {setup, codes, sizes, blocks, "", ""};
    for (size_t i = 0; i < LENGTH_OF(sections); i++) put_section(stream, &f, sections[i]);
    fclose(stream);
    trace t;
    assert_false(read_file(f, &t));
    assert_contains(why.text, error);
    free(f.bytes);
}

TEST(checksums_are_not_trusted) {
    const char *setup = "_______";
    expect_hlt_error(setup, "\4", "", "_", "after 0 operations: the file is corrupt");
    expect_hlt_error(setup, "_\4_\4", "\1\1", "_\4", "after 3 operations: the file is corrupt");
    expect_hlt_error(setup, "_", "\x80", "", "a malformed operation");
    expect_hlt_error(setup, "_", "\1\1", "", "a column is too long");
    expect_hlt_error(setup, "\x0f", "", "", "an unknown kind");
    expect_hlt_error("____\x7f__", "_", "\1", "", "its setup is malformed");
    expect_hlt_error("___@___", "_", "\1", "", "its setup is malformed"); /* found by fuzzing */
    expect_hlt_error("\2______", "_", "\1", "", "its header gives another count");
    expect_hlt_error("\xff\xff\xff\xff\x7f______", "_", "\1", "", "the limit of 500 million");
    expect_error(HLT_SIGNATURE "\2", ".hlt version 2");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rep_oddities_load),
        cmocka_unit_test(bad_rep_files_are_refused),
        cmocka_unit_test(unknown_files_are_refused),
        cmocka_unit_test(text_may_be_written_by_hand),
        cmocka_unit_test(mtrace_logs_load),
        cmocka_unit_test(valgrind_results_find_their_calls),
        cmocka_unit_test(heaptrack_files_load),
        cmocka_unit_test(intervals_become_operations_in_time_order),
        cmocka_unit_test(intervals_survive_spreadsheets),
        cmocka_unit_test(line_numbers_hold_across_buffers),
        cmocka_unit_test(native_formats_lose_nothing),
        cmocka_unit_test(damage_to_an_hlt_file_is_noticed),
        cmocka_unit_test(checksums_are_not_trusted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
