#include "harness/whole_arena.h"

#include "harness/min_heap.h"

#define PRECISION 0.001

/* Some designs use only the largest power of two that fits. */
static bool takes_it_all(const heat *h, const cell *c, space_reading space) {
    bool is_chosen = h->entrants->capacity.is_set || h->load->t.setup.has_capacity;
    return c->status == STATUS_OK && !is_chosen && subject_has_arena(c->who) &&
           !c->who->facts.is_managed && space.peak_extent >= c->under.capacity / 2 &&
           space.peak_extent / 2 > h->load->t.totals.peak_live;
}

bool meter_in_smallest_arena(const heat *h, cell *c, space_reading *space, problem *why) {
    if (!takes_it_all(h, c, *space)) return true;
    roster alone = {.subject_count = 1};
    progress uncounted = progress_begin("searching for the smallest arena", 3);
    heat search = *h;
    search.cells = c;
    search.count = 1;
    search.entrants = &alone;
    search.meter = &uncounted;
    heap_boundary found;
    bool ok = find_min_heaps(&search, PRECISION, &found, why) &&
              heat_pass(&search, 1, &space_pass, space, sizeof *space, why);
    progress_end(&uncounted);
    if (c->status == STATUS_OK) {
        snprintf(c->detail, sizeof c->detail,
                 "it takes the whole arena, so its space is that of the smallest that completes");
    }
    return ok;
}
