/* Malloc-lab traces (.rep), and CS107 scripts, which are the same lines without the header. The
 * files that courses hand out are full of oddities, and each is read as their drivers read it. */
#include "workloads/formats/format.h"

#include "support/memory.h"
#include "workloads/id_map.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* A first number above this is the classic dialect's heap hint, not a weight. */
enum { HEAVIEST_WEIGHT = 3, IDS_PER_MASK = 32 };

typedef struct {
    reader *r;
    id_map live;
    /* For each run of ids, a mask in which the bits of freed ones are clear. A run that is not in
     * the map reads as NO_SLOT, which has every bit set. */
    id_map unfreed;
    bool has_size;
    uint64_t last_size;
    oddity missing_sizes, reused_ids;
} rep_reader;

static bool was_freed(const rep_reader *p, uint64_t id) {
    return !(id_map_get(&p->unfreed, id / IDS_PER_MASK) >> id % IDS_PER_MASK & 1);
}

static void set_freed(rep_reader *p, uint64_t id, bool is_freed) {
    uint32_t bit = UINT32_C(1) << id % IDS_PER_MASK;
    uint32_t mask = id_map_get(&p->unfreed, id / IDS_PER_MASK);
    id_map_put(&p->unfreed, id / IDS_PER_MASK, is_freed ? mask & ~bit : mask | bit);
}

static void allocate(rep_reader *p, uint64_t id, uint64_t size) {
    id_map_prefetch(&p->live, id + 4); /* ids mostly count up */
    uint32_t old_slot = id_map_put(&p->live, id, build_alloc(&p->r->builder, size));
    if (old_slot != NO_SLOT) note_oddity(p->r, &p->reused_ids);
}

static void reallocate(rep_reader *p, uint64_t id, uint64_t size) {
    uint32_t slot = id_map_get(&p->live, id);
    if (slot == NO_SLOT) {
        allocate(p, id, size);
    } else if (size > 0) {
        build_realloc(&p->r->builder, slot, size);
    } else {
        build_free(&p->r->builder, id_map_take(&p->live, id));
        set_freed(p, id, false); /* the id now holds NULL, which may be freed */
    }
}

static bool release(rep_reader *p, uint64_t id) {
    uint32_t slot = id_map_take(&p->live, id);
    if (slot == NO_SLOT) {
        return !was_freed(p, id) || reader_fail(p->r, "id %" PRIu64 " is freed a second time", id);
    }
    build_free(&p->r->builder, slot);
    set_freed(p, id, true);
    return true;
}

static bool take_number(reader *r, span *line, const char *what, uint64_t *number) {
    span rest = *line;
    if (!take_decimal(&rest, number) || !at_word_end(rest)) return reader_expected(r, what, *line);
    *line = rest;
    return true;
}

static bool expect_line_end(reader *r, span rest) {
    return only_comment_left(rest) || reader_expected(r, "the end of the line", rest);
}

static bool take_size(rep_reader *p, span rest) {
    if (p->has_size && only_comment_left(rest)) {
        note_oddity(p->r, &p->missing_sizes);
        return true;
    }
    p->has_size = true;
    return take_number(p->r, &rest, "a size from 0 to 2^64 - 1", &p->last_size) &&
           expect_line_end(p->r, rest);
}

/* 'a', 'r' or 'f', or 0 for anything else. */
static int take_letter(span *line) {
    span rest = *line;
    span word = take_word(&rest);
    int letter = span_length(word) == 1 ? lower_case(*word.at) : 0;
    if (letter != 'a' && letter != 'r' && letter != 'f') return 0;
    *line = rest;
    return letter;
}

static bool read_operation(rep_reader *p, span line) {
    int letter = take_letter(&line);
    if (!letter) return reader_expected(p->r, "\"a ID SIZE\", \"r ID SIZE\" or \"f ID\"", line);
    if (letter == 'f' && take_keyword(&line, "-1")) return expect_line_end(p->r, line);

    uint64_t id = 0;
    if (!take_number(p->r, &line, "an id from 0 to 2^64 - 1", &id)) return false;
    if (letter == 'f') return expect_line_end(p->r, line) && release(p, id);
    if (!take_size(p, line)) return false;
    (letter == 'a' ? allocate : reallocate)(p, id, p->last_size);
    return true;
}

/* Returns how many lines there were, up to `most`. */
static uint64_t read_operations(reader *r, uint64_t most) {
    rep_reader p = {.r = r};
    uint64_t count = 0;
    for (span line; count < most && reader_next_statement(r, &line) && read_operation(&p, line);)
        count++;
    warn_of_oddity(r, p.missing_sizes, "a request without a size takes the last size seen");
    warn_of_oddity(r, p.reused_ids, "a live id is allocated again; its old block stays alive");
    id_map_free(&p.live);
    id_map_free(&p.unfreed);
    return count;
}

static bool read_header(reader *r, uint64_t *promised_lines) {
    uint64_t fields[4] = {0};
    for (size_t count = 0; count < LENGTH_OF(fields);) {
        span line;
        if (!reader_next_statement(r, &line))
            return reader_fail(r, "the file is truncated in its header");
        while (count < LENGTH_OF(fields) && !only_comment_left(line)) {
            if (!take_number(r, &line, "one of the header's four numbers", &fields[count++])) {
                return false;
            }
        }
        if (!expect_line_end(r, line)) return false;
    }
    r->builder.built.weight = (double)(fields[0] > HEAVIEST_WEIGHT ? fields[3] : fields[0]);
    *promised_lines = fields[2];
    builder_expect(&r->builder, *promised_lines);
    return true;
}

static void read_rep(reader *r) {
    uint64_t promised = 0;
    if (!read_header(r, &promised)) return;
    uint64_t found = read_operations(r, promised);
    if (found < promised) {
        reader_fail(r,
                    "the file is truncated: it has %" PRIu64 " of the %" PRIu64 " operation "
                    "lines that its header promises",
                    found, promised);
    }
    oddity extra_lines = {0};
    for (span line; reader_next_statement(r, &line);) note_oddity(r, &extra_lines);
    warn_of_oddity(r, extra_lines, "lines past the count in the header are ignored");
}

static void read_script(reader *r) {
    read_operations(r, UINT64_MAX);
}

static bool begins_rep(span line) {
    uint64_t number;
    if (!take_decimal(&line, &number)) return false;
    while (take_decimal(&line, &number)) continue;
    return only_comment_left(line);
}

static bool begins_script(span line) {
    uint64_t id;
    return take_letter(&line) && (take_decimal(&line, &id) || take_text(&line, "-"));
}

static uint64_t weight_as_count(const trace *t) {
    return t->weight >= 0 && t->weight <= INT32_MAX ? (uint64_t)llround(t->weight) : 1;
}

static void name_loss(word_list *losses, uint64_t count, const char *what) {
    if (count > 0) add_word(losses, "%s (%" PRIu64 " in all)", what, count);
}

static void name_setup_loss(const trace *t, word_list *losses) {
    if (t->setup.has_capacity || t->setup.allocator || t->setup.options || t->setup.ignored) {
        add_word(losses, "a finding's capacity, allocator and options");
    }
}

static void name_losses(const trace *t, word_list *losses) {
    uint64_t empty_reallocs = 0;
    for (size_t i = 0; i < t->length; i++) {
        empty_reallocs += t->ops[i].kind == OP_REALLOC && !t->ops[i].failed && !t->ops[i].size;
    }
    const trace_totals *totals = &t->totals;
    name_loss(losses, totals->by_kind[OP_ZEROED], "zeroing: such requests become plain ones");
    name_loss(losses, totals->by_kind[OP_ALIGNED], "alignment: such requests become plain ones");
    name_loss(losses, totals->threads > 1 ? totals->threads : 0, "threads: they become one");
    name_loss(losses, t->length - totals->ops, "failed requests: they are left out");
    name_loss(losses, empty_reallocs, "a block reallocated to 0 bytes: it gets 1");
    if ((double)weight_as_count(t) != t->weight) add_word(losses, "the weight %g", t->weight);
}

/* The classic dialect, with a new id for each block, as the course drivers expect. */
static bool write_rep(const trace *t, FILE *out, word_list *losses, problem *why) {
    (void)why;
    if (t->lowered) add_word(losses, "an object graph: each object is freed as it becomes garbage");
    name_setup_loss(t, losses);
    t = trace_lowered(t);
    name_losses(t, losses);
    const uint64_t *count = t->totals.by_kind;
    uint64_t hint = smaller_of(larger_of(t->totals.peak_live, HEAVIEST_WEIGHT + 1), INT32_MAX);
    fprintf(out, "%" PRIu64 "\n%" PRIu64 "\n%" PRIu64 "\n%" PRIu64 "\n", hint,
            count[OP_ALLOC] + count[OP_ZEROED] + count[OP_ALIGNED], t->totals.ops,
            weight_as_count(t));

    uint32_t *id_in_slot = new_array(t->totals.slots, sizeof *id_in_slot);
    uint32_t next_id = 0;
    for (size_t i = 0; i < t->length && !ferror(out); i++) {
        trace_op op = t->ops[i];
        if (op.failed) continue;
        if (op_allocates(op)) {
            id_in_slot[op.slot] = next_id;
            fprintf(out, "a %" PRIu32 " %" PRIu64 "\n", next_id++, op.size);
        } else if (op.kind == OP_REALLOC) {
            fprintf(out, "r %" PRIu32 " %" PRIu64 "\n", id_in_slot[op.slot], larger_of(op.size, 1));
        } else {
            fprintf(out, "f %" PRIu32 "\n", id_in_slot[op.slot]);
        }
    }
    free(id_in_slot);
    return true;
}

const trace_format rep_format = {.name = "rep",
                                 .is_told_by = begins_rep,
                                 .telling_lines = 1,
                                 .read = read_rep,
                                 .write = write_rep};

const trace_format script_format = {
    .name = "script", .is_told_by = begins_script, .telling_lines = 1, .read = read_script};
