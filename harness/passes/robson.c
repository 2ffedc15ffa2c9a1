/* Robson's adversary ("Bounds for some functions concerning dynamic storage allocation", 1974).
 *
 * Each round doubles the size and lays a grid over memory, with lines that far apart. Blocks on a
 * line stay, so no new block fits between two of them. The rest are freed, and pay for new ones.
 *
 *   lines    |       |       |       |
 *   before   aabbccddeeffgghhiijjkkllmm
 *   after    aa      ee      ii      mm  then blocks of 8, for which no hole is large enough
 *
 * A round's lines are every other one of the last round's: the half that wastes more. */
#include "harness/passes/robson.h"

#include "harness/passes/numbered_blocks.h"
#include "support/memory.h"

typedef struct {
    uint64_t spacing, offset;
} grid;

typedef struct {
    robson_game *game;
    numbered_blocks blocks;
    robson_move *alive; /* the moves that made the live blocks */
    size_t alive_count;
    uint32_t born;
    uint64_t live_bytes;
} player;

static uint64_t size_of(const player *p, robson_move block) {
    return p->game->rules.min << block.doublings;
}

static void note(player *p, robson_move move) {
    p->game->moves[p->game->move_count++] = move;
}

static bool allocate_all_that_is_allowed(player *p, uint8_t doublings) {
    uint64_t size = p->game->rules.min << doublings;
    for (; p->live_bytes + size <= p->game->rules.live; p->live_bytes += size) {
        robson_move move = {.block = p->born++, .doublings = doublings};
        note(p, move);
        if (!numbered_take(&p->blocks, move.block, size)) return false;
        p->alive[p->alive_count++] = move;
    }
    return true;
}

static bool is_on_a_line(const player *p, robson_move block, grid lines) {
    uint64_t past_a_line = numbered_address(&p->blocks, block.block) % lines.spacing;
    uint64_t to_next_line = (lines.offset + lines.spacing - past_a_line) % lines.spacing;
    return to_next_line < size_of(p, block);
}

static uint64_t waste_pinned_by(const player *p, grid lines) {
    uint64_t waste = 0;
    for (const robson_move *block = p->alive; block < p->alive + p->alive_count; block++) {
        if (is_on_a_line(p, *block, lines)) waste += lines.spacing - size_of(p, *block);
    }
    return waste;
}

/* The offset is kept as the address of a line, so that where the heap is mapped changes nothing. */
static grid coarsen(const player *p, grid lines) {
    grid even = {2 * lines.spacing, lines.offset};
    grid odd = {2 * lines.spacing, lines.offset + lines.spacing};
    return waste_pinned_by(p, odd) > waste_pinned_by(p, even) ? odd : even;
}

static void free_all_between(player *p, grid lines) {
    size_t kept = 0;
    for (size_t i = 0; i < p->alive_count; i++) {
        robson_move block = p->alive[i];
        if (is_on_a_line(p, block, lines)) {
            p->alive[kept++] = block;
            continue;
        }
        note(p, (robson_move){.block = block.block, .is_free = true});
        numbered_free(&p->blocks, block.block);
        p->live_bytes -= size_of(p, block);
    }
    p->alive_count = kept;
}

static cell_status play(worker *w) {
    player p = {.game = w->data};
    robson_rules rules = p.game->rules;
    p.alive = new_pages(robson_most_blocks(rules) * sizeof(robson_move));
    cell_status status = numbered_blocks_open(&p.blocks, w, robson_most_blocks(rules));
    if (status != STATUS_OK) return status;

    bool was_served = allocate_all_that_is_allowed(&p, 0);
    grid lines = {rules.min, was_served ? numbered_address(&p.blocks, 0) : 0};
    for (uint8_t doublings = 1; was_served && 2 * lines.spacing <= rules.max; doublings++) {
        lines = coarsen(&p, lines);
        free_all_between(&p, lines);
        was_served = allocate_all_that_is_allowed(&p, doublings);
    }
    return was_served ? STATUS_OK : worker_stop(w, STATUS_OOM, "a request was refused");
}

const pass robson_pass = {"robson", play};
