/* Delta debugging (Zeller and Hildebrandt, 2002) on the operations, and then on their numbers. */
#include "fuzz/campaign/shrink.h"

#include "fuzz/campaign/trial.h"

#include <string.h>

/* Beyond this many operations, only taking some out is worth the trials. */
enum { FEW_OPS = 48 };

static void cut(sequence *s, size_t from, size_t count) {
    memmove(&s->ops[from], &s->ops[from + count], (s->length - from - count) * sizeof(trace_op));
    s->length -= count;
}

static double bytes_asked(const sequence *s) {
    double bytes = 1;
    for (const trace_op *op = s->ops; op < s->ops + s->length; op++) {
        if (!op->failed && op_size(*op) > 0) bytes += (double)op_size(*op) + 16;
    }
    return bytes;
}

static bool try_cut_in(trials *all, size_t from, size_t count, uint64_t capacity) {
    sequence *s = new_candidate(all);
    cut(s, from, count);
    s->capacity = capacity;
    return try_candidate(all);
}

/* What fails in a full arena needs a smaller one once it has fewer blocks. */
static bool try_cut(trials *all, size_t from, size_t count, bool refits) {
    const sequence *best = &all->data->best;
    if (try_cut_in(all, from, count, best->capacity)) return true;
    if (!refits) return false;
    double share = bytes_asked(all->candidate) / bytes_asked(best);
    uint64_t vacated = all->best_reach - smaller_of(all->best_reach, all->last_reach);
    if (vacated > 0) return try_cut_in(all, from, count, best->capacity - vacated);
    return share < 0.9 && try_cut_in(all, from, count, (uint64_t)((double)best->capacity * share));
}

/* From the end, so that a free goes before its block does. */
static bool remove_operations(trials *all, bool refits) {
    const sequence *best = &all->data->best;
    size_t before = best->length;
    for (size_t count = (best->length + 1) / 2; count > 0;
         count = count > 1 ? (count + 1) / 2 : 0) {
        for (size_t end = best->length; end > 0 && trials_have_time(all);) {
            size_t from = end - smaller_of(end, count);
            try_cut(all, from, end - from, refits);
            end = smaller_of(from, best->length);
        }
    }
    return best->length < before;
}

static bool is_plain_request(trace_op op) {
    return op.kind <= OP_ZEROED && !op.failed;
}

/* One large block often does for a row of small ones, with or without their headers. */
static bool merge_requests(trials *all) {
    const sequence *best = &all->data->best;
    size_t before = best->length;
    for (size_t from = 0; from < best->length && trials_have_time(all); from++) {
        size_t row = 0;
        while (from + row + 1 < best->length && is_plain_request(best->ops[from + row])) row++;
        for (; row > 1 && from + row < best->length; row /= 2) {
            uint64_t sum = 0;
            for (size_t i = from; i < from + row; i++)
                sum += round_up_to(op_size(best->ops[i]) + 8, 16);
            sequence *s = new_candidate(all);
            s->ops[from].size = sum - 8;
            cut(s, from + 1, row - 1);
            if (try_candidate(all)) break;
        }
    }
    return best->length < before;
}

static bool remove_options(trials *all) {
    bool has_shrunk = false;
    for (size_t i = 0; option_list_remove(&new_candidate(all)->options, i);) {
        option_list_offer_all(&all->candidate->options, all->w->sheet->who.options);
        bool is_fewer = strlen(all->candidate->options.text) < strlen(all->data->best.options.text);
        bool is_removed = is_fewer && try_candidate(all);
        has_shrunk |= is_removed;
        i += !is_removed;
    }
    return has_shrunk;
}

/* Large and round is the plainest: it says that the capacity does not matter. */
static void try_plain_capacities(trials *all) {
    static const uint64_t plain[] = {MIB, 64 * KIB, 64 * MIB, 4 * GIB};
    for (size_t i = 0; i < LENGTH_OF(plain) && plain[i] != all->data->best.capacity; i++) {
        new_candidate(all)->capacity = plain[i];
        if (try_candidate(all)) return;
    }
}

/* Even a plain one does, if the heap fills it. */
static bool capacity_may_matter(const trials *all) {
    uint64_t capacity = all->data->best.capacity;
    return capacity % MIB != 0 || all->best_reach > capacity / 2;
}

static void set_size(trace_op *op, uint64_t size) {
    if (op->kind != OP_OBJECT) {
        op->size = size;
    } else if (size >= op->object.references * sizeof(void *)) {
        op->object.size = (uint32_t)size;
    }
}

/* Requests of one size tend to matter because they are alike, so they first change together. */
static bool try_size(trials *all, size_t index, uint64_t size, bool with_its_like) {
    sequence *s = new_candidate(all);
    uint64_t old = op_size(s->ops[index]);
    for (size_t i = 0; i < s->length; i++) {
        if (i == index || (with_its_like && op_size(s->ops[i]) == old)) set_size(&s->ops[i], size);
    }
    return size < old && op_size(s->ops[index]) == size && try_candidate(all);
}

static bool lower_size(trials *all, size_t index) {
    static const uint64_t plain[] = {8, 16, 24, 32, 64, 100, 256, 1000, 4096};
    uint64_t size = op_size(all->data->best.ops[index]);
    for (size_t i = 0; i < LENGTH_OF(plain) && plain[i] < size; i++) {
        if (try_size(all, index, plain[i], true)) return true;
    }
    return size > 8 && (try_size(all, index, 8, false) || try_size(all, index, size / 2, true));
}

static bool try_operation(trials *all, size_t index, trace_op op) {
    new_candidate(all)->ops[index] = op;
    return try_candidate(all);
}

static bool make_plainer(trials *all, size_t index) {
    trace_op op = all->data->best.ops[index], plainer = op;
    if (op.kind == OP_ZEROED || op.kind == OP_ALIGNED) {
        plainer.kind = OP_ALLOC;
        plainer.alignment_log2 = 0;
        if (try_operation(all, index, plainer)) return true;
    }
    for (unsigned log2 = 5; op.kind == OP_ALIGNED && log2 < op.alignment_log2; log2 *= 2) {
        plainer = op;
        plainer.alignment_log2 = log2 & 63;
        if (try_operation(all, index, plainer)) return true;
    }
    if (op.kind != OP_REALLOC || op.failed) return false;

    /* The block could have had this size from the start. */
    sequence *s = new_candidate(all);
    size_t birth = 0;
    while (s->ops[birth].slot != op.slot) birth++;
    set_size(&s->ops[birth], op.size);
    cut(s, index, 1);
    return try_candidate(all);
}

/* One line can ask for the collection that hundreds of requests brought on. */
static void try_explicit_collection(trials *all) {
    sequence *s = new_candidate(all);
    if (!all->w->code.table.managed || s->length == 0 || s->length == JOURNAL_OPS) return;
    for (size_t i = 0; i < s->length; i++) {
        if (s->ops[i].kind == OP_REALLOC) return;
    }
    s->ops[s->length] = s->ops[s->length - 1];
    s->ops[s->length++ - 1] = (trace_op){.kind = OP_COLLECT, .slot = NO_SLOT};
    try_candidate(all);
}

static bool simplify_operations(trials *all) {
    const sequence *best = &all->data->best;
    bool has_shrunk = false;
    for (size_t i = 0; i < best->length; i++) has_shrunk |= make_plainer(all, i);
    for (size_t i = 0; i < best->length; i++) has_shrunk |= lower_size(all, i);
    return has_shrunk;
}

static cell_status shrink(worker *w) {
    enum { MOST_ROUNDS = 6 };
    trials all = trials_open(w);
    const sequence *best = &all.data->best;
    new_candidate(&all);
    if (!try_candidate(&all)) return STATUS_OK;

    bool has_shrunk = true;
    for (int round = 0; has_shrunk && round < MOST_ROUNDS; round++) {
        if (round < 2) try_explicit_collection(&all);
        try_plain_capacities(&all);
        has_shrunk = remove_options(&all);
        has_shrunk |= remove_operations(&all, capacity_may_matter(&all));
        has_shrunk |= merge_requests(&all);
        has_shrunk |= best->length <= FEW_OPS && simplify_operations(&all);
    }
    return STATUS_OK;
}

const pass shrink_pass = {"shrink", shrink};
