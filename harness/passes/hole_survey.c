#include "harness/passes/hole_survey.h"

#include "harness/explain/census.h"
#include "harness/passes/pieces.h"
#include "support/memory.h"

enum { WALKS = 40 };

static distribution request_sizes(const trace *t) {
    value_log sizes = {0};
    for (const trace_op *op = t->ops; op < t->ops + t->length; op++) {
        if (op->kind != OP_FREE && !op->failed) log_value(&sizes, replayed_size(*op));
    }
    return distribution_from(&sizes);
}

static void survey_holes(hole_survey *sum, const piece_list *pieces, const distribution *requests) {
    uint64_t small = quantile_of(requests, PER_MILLION / 10);
    uint64_t median = quantile_of(requests, PER_MILLION / 2);
    uint64_t holes = count_pieces(pieces, HL_BLOCK_FREE), rank = 0, largest = 0;
    for (const hl_block *piece = pieces->items; piece < pieces->items + pieces->count; piece++) {
        if (piece->kind != HL_BLOCK_FREE) continue;
        sum->slivers += piece->size < small;
        sum->usable_holes += piece->size > median;
        largest = larger_of(largest, piece->size);
        if (++rank == holes) break;
        bool is_in_front = 4 * (rank - 1) < holes;
        *(is_in_front ? &sum->front_holes : &sum->back_holes) += 1;
        *(is_in_front ? &sum->front_bytes : &sum->back_bytes) += (double)piece->size;
    }
    sum->walks++;
    sum->holes += holes;
    sum->largest_hole += (double)largest;
}

static bool is_walk_due(const hole_survey *sum, size_t ops_made, size_t length) {
    return ops_made >= length / 3 + (length - length / 3) * (sum->walks + 1) / WALKS;
}

static cell_status survey(worker *w) {
    hole_survey *sum = w->data;
    distribution requests = request_sizes(&w->t);
    piece_list pieces = {0};
    counted_replay r;
    cell_status status = counted_open(&r, w);
    if (status == STATUS_OK) status = worker_create_heap(w, &r.h);
    for (size_t i = 0; status == STATUS_OK && i < w->t.length; i++) {
        if (!w->t.ops[i].failed) status = counted_apply(&r, i);
        if (status != STATUS_OK || !is_walk_due(sum, i + 1, w->t.length)) continue;
        status = list_pieces(w, &r.h, &pieces);
        survey_holes(sum, &pieces, &requests);
    }
    return status;
}

const pass hole_survey_pass = {"hole-survey", survey};
