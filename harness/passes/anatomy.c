#include "harness/passes/anatomy.h"

#include "harness/resident.h"
#include "support/memory.h"

#include <math.h>
#include <string.h>

typedef struct {
    counted_replay r;
    anatomy *found;
    resident_meter meter;
    uint64_t resident; /* as last read */
    hl_counters work, work_before;
    value_log search_lengths;
    double live_sum, footprint_sum, ratio_sum;
    uint64_t ratio_count;
} dissection;

static void add_to_bands(uint64_t *bytes, const map_column *column, uint64_t start, uint64_t size) {
    while (size > 0 && start / column->band_size < column->band_count) {
        uint64_t part = smaller_of(size, column->band_size - (start & (column->band_size - 1)));
        bytes[start / column->band_size] += part;
        start += part;
        size -= part;
    }
}

/* From the harness's own table of blocks, so it needs no walk. */
static void map_heap(const counted_replay *r, map_column *column) {
    const arena *space = &r->h.space;
    column->band_size = 1;
    while (column->band_size * MOST_BANDS < space->extent) column->band_size *= 2;
    column->band_count = round_up_to(space->extent, column->band_size) / column->band_size;

    uint64_t bytes[MOST_BANDS] = {0};
    for (uint32_t slot = 0; slot < r->w->t.totals.slots; slot++) {
        uint64_t offset = (uintptr_t)r->slots[slot].payload - (uintptr_t)space->abi.base;
        add_to_bands(bytes, column, offset, r->requested[slot]);
    }
    for (size_t i = 0; i < column->band_count; i++) {
        uint64_t percent = smaller_of(bytes[i] * 100 / column->band_size, 100);
        column->percent[i] = (uint8_t)larger_of(percent, bytes[i] > 0);
    }
}

/* Resident memory is costly to read. So it is read for each census and whenever it may have made a
 * new peak, and in between it is taken to stay as it was. */
static void read_resident(dissection *d, bool is_census_due, bool may_fall_next) {
    uint64_t faults_before = d->meter.faults_at_reading;
    if (is_census_due) {
        resident_peak(&d->meter);
    } else if (may_fall_next) {
        resident_watch(&d->meter);
    }
    if (!is_census_due && d->meter.faults_at_reading == faults_before) return;
    d->resident = larger_of(d->meter.last_reading, d->meter.baseline) - d->meter.baseline;
}

static uint64_t footprint_now(const dissection *d) {
    return heap_has_arena(&d->r.h) ? d->r.h.space.extent : d->resident;
}

static void note_moment(dissection *d) {
    uint64_t footprint = footprint_now(d);
    uint64_t live = d->r.live;
    d->live_sum += (double)live;
    d->footprint_sum += (double)larger_of(footprint, live); /* a reading can be out of date */
    if (live > 0) {
        d->ratio_sum += (double)larger_of(footprint, live) / (double)live;
        d->ratio_count++;
    }
    /* The break can rise and fall again within one realloc. */
    uint64_t highest = larger_of(footprint, d->r.h.space.peak_extent);
    if (highest > d->found->at_peak_footprint.footprint) {
        d->found->at_peak_footprint = (moment){d->r.ops, live, highest};
    }
    if (d->work.searches != d->work_before.searches) {
        log_value(&d->search_lengths, d->work.inspected - d->work_before.inspected);
    }
    d->work_before = d->work;
}

static cell_status sample(dissection *d) {
    size_t index = d->found->sample_count++;
    if (heap_has_arena(&d->r.h)) map_heap(&d->r, &d->found->map[index]);
    return take_census(&d->r, footprint_now(d), &d->found->samples[index], NULL);
}

static cell_status sample_peak(dissection *d) {
    value_log holes = {0};
    cell_status status = take_census(&d->r, footprint_now(d), &d->found->at_peak_live, &holes);
    d->found->hole_sizes = distribution_from(&holes);
    return status;
}

static bool is_sample_due(const dissection *d) {
    uint64_t ops = d->r.w->t.totals.ops;
    return d->r.ops * smaller_of(ops, MOST_SAMPLES) >= (d->found->sample_count + 1) * ops;
}

static cell_status follow(dissection *d, size_t op_index) {
    const trace *t = &d->r.w->t;
    trace_op op = t->ops[op_index];
    held_block *block = &d->r.slots[op.slot];
    size_t written = block->size;
    cell_status status = counted_apply(&d->r, op_index);
    if (status != STATUS_OK) return status;

    bool is_peak = d->r.live == t->totals.peak_live && d->found->at_peak_live.op == 0;
    if (!heap_has_arena(&d->r.h)) {
        if (block->size > written) memset(block->payload + written, 0x77, block->size - written);
        bool is_free_next = op_index + 1 < t->length && !op_allocates(t->ops[op_index + 1]);
        read_resident(d, is_peak || is_sample_due(d), op.kind != OP_FREE && is_free_next);
    }
    note_moment(d);
    if (is_peak) status = sample_peak(d);
    return status == STATUS_OK && is_sample_due(d) ? sample(d) : status;
}

static cell_status prepare(dissection *d, worker *w) {
    problem why;
    touch_pages(d->found, sizeof *d->found);
    if (w->code.table.instrument && !allocator_instrument(&w->code, &d->work, &why)) {
        return worker_stop(w, STATUS_ERROR, "%s", why.text);
    }
    cell_status status = counted_open(&d->r, w);
    if (status != STATUS_OK) return status;
    if (!heap_has_arena(&d->r.h) && !resident_begin(&d->meter, w->sheet->under.huge_pages, &why)) {
        return worker_stop(w, STATUS_ERROR, "%s", why.text);
    }
    status = worker_create_heap(w, &d->r.h);
    d->work_before = d->work;
    return status;
}

static cell_status dissect(worker *w) {
    dissection d = {.r.w = w, .found = w->data};
    cell_status status = prepare(&d, w);
    for (size_t i = 0; status == STATUS_OK && i < w->t.length; i++) {
        if (!w->t.ops[i].failed) status = follow(&d, i);
    }
    d.found->mean_live = d.live_sum / (double)d.r.ops;
    d.found->mean_footprint = d.footprint_sum / (double)d.r.ops;
    d.found->mean_ratio = d.ratio_sum / (double)d.ratio_count;
    d.found->search_lengths = distribution_from(&d.search_lengths);
    return status;
}

const pass anatomy_pass = {"anatomy", dissect};

static double excess(uint64_t footprint, uint64_t live) {
    return live > 0 && footprint >= live ? (double)footprint / (double)live - 1 : (double)NAN;
}

fragmentation fragmentation_of(const anatomy *a) {
    return (fragmentation){
        .mean = has_footprint(&a->at_peak_live) ? a->mean_ratio - 1 : (double)NAN,
        .at_peak_live = excess(a->at_peak_live.footprint, a->at_peak_live.payload),
        .at_peak_footprint = excess(a->at_peak_footprint.footprint, a->at_peak_footprint.live),
        .peak_to_peak = excess(a->at_peak_footprint.footprint, a->at_peak_live.payload),
    };
}
