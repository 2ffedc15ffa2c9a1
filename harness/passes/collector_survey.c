#include "harness/passes/collector_survey.h"

#include "harness/managed/script.h"
#include "harness/passes/numbered_blocks.h"
#include "harness/passes/pieces.h"

#include <string.h>

enum { DECOYS = 256, DECOY_SIZE = 48 };

typedef struct {
    collector_survey *found;
    uintptr_t last_page[HL_PHASE_COPY + 1];
} tracker;

static void note_visit(hl_mutator *mutator, hl_phase phase, const void *block) {
    tracker *track = mutator->context;
    if ((unsigned)phase > HL_PHASE_COPY) return;
    uintptr_t page = (uintptr_t)block / SURVEY_PAGE_SIZE;
    track->found->trails[phase].visits++;
    track->found->trails[phase].page_changes += page != track->last_page[phase];
    track->last_page[phase] = page;
}

static cell_status collect_and_count(worker *w, heap *h, collector_survey *found) {
    piece_list pieces = {0};
    h->code.managed.collect(h->self);
    cell_status status = list_pieces(w, h, &pieces);
    for (const hl_block *piece = pieces.items; piece < pieces.items + pieces.count; piece++) {
        if (piece->kind != HL_BLOCK_USED) continue;
        found->objects++;
        found->object_bytes += piece->size;
    }
    return status;
}

static cell_status stop_unmanaged(worker *w) {
    return worker_stop(w, STATUS_UNSUPPORTED, "this measure is for managed heaps");
}

static cell_status survey(worker *w) {
    if (!w->code.table.managed) return stop_unmanaged(w);
    tracker track = {.found = w->data};
    script s = script_new(&w->t, &w->code);
    s.mutator.visit = note_visit;
    s.mutator.context = &track;
    heap h;
    cell_status status = worker_open_heap(w, &h, ARENA_PLAIN);
    h.mutator = &s.mutator;
    if (status == STATUS_OK) status = worker_create_heap(w, &h);
    if (status != STATUS_OK) return status;
    track.found->has_failed = !script_replay(&s, &h);
    return collect_and_count(w, &h, track.found);
}

const pass collector_survey_pass = {"collector-survey", survey};

/* The last block is the one that holds the numbers. */
static bool plant_decoys(numbered_blocks *blocks) {
    uintptr_t addresses[DECOYS];
    for (uint32_t i = 0; i <= DECOYS; i++) {
        if (!numbered_take(blocks, i, i < DECOYS ? DECOY_SIZE : sizeof addresses)) return false;
    }
    for (uint32_t i = 0; i < DECOYS; i++) addresses[i] = numbered_address(blocks, i);
    memcpy((void *)numbered_address(blocks, DECOYS), addresses, sizeof addresses);
    for (uint32_t i = 0; i < DECOYS; i++) numbered_free(blocks, i);
    return true;
}

static cell_status count_decoys(worker *w) {
    if (!w->code.table.managed) return stop_unmanaged(w);
    numbered_blocks blocks;
    cell_status status = numbered_blocks_open(&blocks, w, DECOYS + 1);
    if (status != STATUS_OK) return status;
    if (!plant_decoys(&blocks)) return worker_stop(w, STATUS_OOM, "a request was refused");
    collector_survey left = {0};
    status = collect_and_count(w, &blocks.h, &left);
    *(double *)w->data = ((double)left.objects - 1) / DECOYS;
    return status;
}

const pass decoy_pass = {"decoys", count_decoys};
