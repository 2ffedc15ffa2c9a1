/* Puts what the checker finds into words. */
#include "harness/checker/checker.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

bool checker_ignores(const checker *c, invariant rule) {
    return c->settings.ignored & invariant_bit(rule);
}

/* After one of these, whatever else goes wrong may be only its echo. */
static bool spoils_the_heap(invariant rule) {
    return rule == INVARIANT_BOUNDS || rule == INVARIANT_OVERLAP || rule == INVARIANT_PAYLOAD ||
           rule == INVARIANT_FAILED_CALL || rule == INVARIANT_PAST_BREAK || rule == INVARIANT_EDGE;
}

bool checker_flag(checker *c, invariant rule, const char *format, ...) {
    if (checker_ignores(c, rule) && !(c->settings.is_fuzzing && spoils_the_heap(rule))) return true;
    c->found.broken = rule;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(c->found.text, sizeof c->found.text, format, arguments);
    va_end(arguments);
    return false;
}

/* Offsets are the same in every run; addresses are not. */
block_words place_in_words(const checker *c, uintptr_t address) {
    block_words words;
    const hl_arena *space = &c->h->space.abi;
    uintptr_t offset = address - (uintptr_t)space->base;
    if (heap_has_arena(c->h) && offset <= space->capacity) {
        snprintf(words.text, sizeof words.text, "offset %" PRIuPTR, offset);
    } else {
        snprintf(words.text, sizeof words.text, "address %#" PRIxPTR, address);
    }
    return words;
}

block_words block_in_words(const checker *c, const shadow_block *block) {
    block_words words;
    snprintf(words.text, sizeof words.text,
             "the block of operation %" PRIu64 " (%zu bytes at %.32s)", block->born_at,
             block->usable, place_in_words(c, block_start(block)).text);
    return words;
}
