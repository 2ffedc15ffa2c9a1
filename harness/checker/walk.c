/* Holds what `walk` reports against the arena and the live blocks. */
#include "harness/checker/checker.h"

#include <setjmp.h>

typedef struct {
    checker *c;
    uintptr_t reached, heap_end;
    piece_check *check_contents;
    void *context;
    bool last_was_free;
    jmp_buf escape; /* a visitor cannot stop a walk, and a broken one may never end */
} walk_state;

static bool check_tiling(const walk_state *walk, const hl_block *piece) {
    checker *c = walk->c;
    uintptr_t start = (uintptr_t)piece->start;
    if (start != walk->reached) {
        return checker_flag(c, INVARIANT_WALK, "walk goes on at %s, but had reached %s",
                            place_in_words(c, start).text, place_in_words(c, walk->reached).text);
    }
    if (piece->size == 0 || piece->size > walk->heap_end - start) {
        return checker_flag(c, INVARIANT_WALK, "walk reports %zu bytes at %s, with the break at %s",
                            piece->size, place_in_words(c, start).text,
                            place_in_words(c, walk->heap_end).text);
    }
    return (unsigned)piece->kind <= HL_BLOCK_METADATA ||
           checker_flag(c, INVARIANT_WALK, "walk reports an unknown kind of block at %s",
                        place_in_words(c, start).text);
}

typedef struct {
    checker *c;
    const shadow_block *next_live;
} live_cursor;

static bool check_live_blocks(void *context, const hl_block *piece) {
    live_cursor *walk = context;
    checker *c = walk->c;
    uintptr_t start = (uintptr_t)piece->start;
    uintptr_t end = start + piece->size;
    if (piece->kind == HL_BLOCK_USED) {
        const shadow_block *live = walk->next_live;
        if (!live || block_start(live) >= end) {
            return checker_flag(c, INVARIANT_WALK,
                                "walk calls the %zu bytes at %s used, but no live block is there",
                                piece->size, place_in_words(c, start).text);
        }
        if (block_end(live) > end) {
            return checker_flag(c, INVARIANT_WALK, "walk ends a used block at %s, inside %s",
                                place_in_words(c, end).text, block_in_words(c, live).text);
        }
        walk->next_live = live->higher;
    }
    static const char *const kinds[] = {"one used block", "free", "metadata"};
    return !walk->next_live || block_start(walk->next_live) >= end ||
           checker_flag(c, INVARIANT_WALK, "walk calls the %zu bytes at %s %s, but they hold %s",
                        piece->size, place_in_words(c, start).text, kinds[piece->kind],
                        block_in_words(c, walk->next_live).text);
}

static bool check_coalescing(const walk_state *walk, const hl_block *piece) {
    checker *c = walk->c;
    bool promised = c->h->code.table.flags & HL_COALESCES;
    return !promised || !walk->last_was_free || piece->kind != HL_BLOCK_FREE ||
           checker_flag(c, INVARIANT_COALESCING, "two free blocks meet at %s, despite HL_COALESCES",
                        place_in_words(c, (uintptr_t)piece->start).text);
}

static void visit(const hl_block *piece, void *context) {
    walk_state *walk = context;
    if (!check_tiling(walk, piece) || !walk->check_contents(walk->context, piece) ||
        !check_coalescing(walk, piece)) {
        longjmp(walk->escape, 1);
    }
    walk->reached += piece->size;
    walk->last_was_free = piece->kind == HL_BLOCK_FREE;
    walk->c->pieces_walked++;
}

static bool walk_to_the_end(walk_state *walk) {
    if (setjmp(walk->escape)) return false;
    const heap *h = walk->c->h;
    h->code.table.walk(h->self, visit, walk);
    return true;
}

bool checker_can_walk(const checker *c) {
    return c->h->code.table.walk && !checker_ignores(c, INVARIANT_WALK);
}

bool walk_pieces(checker *c, piece_check *check_contents, void *context) {
    const heap *h = c->h;
    walk_state walk = {
        .c = c,
        .reached = (uintptr_t)h->space.abi.base,
        .heap_end = (uintptr_t)arena_break(&h->space),
        .check_contents = check_contents,
        .context = context,
    };
    c->pieces_walked = 0;
    if (!walk_to_the_end(&walk)) return false;
    return walk.reached == walk.heap_end ||
           checker_flag(c, INVARIANT_WALK, "walk stops at %s, short of the break at %s",
                        place_in_words(c, walk.reached).text,
                        place_in_words(c, walk.heap_end).text);
}

bool check_walk(checker *c) {
    live_cursor cursor = {c, c->blocks.lowest};
    return !checker_can_walk(c) || walk_pieces(c, check_live_blocks, &cursor);
}
