/* The design decisions that options select, apart from the mechanisms that carry them out.
 *
 * Operations take a policy by value and are inlined, so where it is a constant the compiler keeps
 * only the branches that it selects. Zero is the default of every field.
 */
#ifndef BLOCKS_POLICY_H
#define BLOCKS_POLICY_H

#include "options.h"
#include "sizes.h"

enum { FIT_FIRST, FIT_NEXT, FIT_BEST, FIT_WORST };
enum { ROVER_ADVANCE, ROVER_STAY };
enum { ORDER_LIFO, ORDER_FIFO, ORDER_ADDRESS, ORDER_SIZE };
enum { COALESCE_IMMEDIATE, COALESCE_FORWARD, COALESCE_SCAN, COALESCE_THRESHOLD, COALESCE_NONE };
enum { TAGS_FREE, TAGS_BOTH };                /* of a boundary-tag heap */
enum { TAGS_HEADER, TAGS_BITMAP, TAGS_CODE }; /* of a buddy heap */
enum { SPLIT_FRONT, SPLIT_BACK };
enum { CLASSES_FINE, CLASSES_POW2 };
enum { PEEK_YES, PEEK_NO };

typedef struct {
    uint8_t fit;
    uint8_t rover;
    uint8_t order;
    uint8_t coalesce;
    uint8_t tags;
    uint8_t split;
    uint8_t classes;
    uint8_t peek;
    bool rounds;  /* `round` is more than 1 */
    bool counted; /* this is an instrumented pass */
} policy;

/* Entries for an allocator's option table. Choices are in the order of the constants above. */
#define OPTION(key, values, summary)                                                               \
    { key, values, summary }
#define FIT_CHOICES "first|next|best|worst"
#define OPTION_FIT OPTION("fit", FIT_CHOICES, "which free block serves a request")
#define OPTION_ROVER                                                                               \
    OPTION("rover", "advance|stay", "next fit resumes after the block just used, or at its rest")
#define OPTION_ORDER OPTION("order", "lifo|fifo|address|size", "how a free list is ordered")
#define OPTION_COALESCE                                                                            \
    OPTION("coalesce", "immediate|forward|scan|threshold|none", "when free neighbours merge")
#define OPTION_THRESHOLD                                                                           \
    OPTION("threshold", "10", "percent of the heap left unmerged before coalesce=threshold acts")
#define OPTION_TAGS OPTION("tags", "free|both", "which blocks have a footer: free ones, or all")
#define OPTION_SPLIT OPTION("split", "front|back", "which end of a free block is handed out")
#define OPTION_MIN_SPLIT OPTION("min_split", "0", "a smaller remainder goes with the block")
#define OPTION_ROUND OPTION("round", "1", "requests are rounded up to a multiple of this")
#define OPTION_MIN(size) OPTION("min", size, "the smallest block, a power of two")
#define OPTION_HEAP OPTION("heap", "grow|whole", "raise the break on demand, or take the arena")
#define OPTION_ALIGN OPTION("align", "16|8", "the alignment of every block")
#define OPTION_SPECIALISE                                                                          \
    OPTION("specialise", "yes|no", "no: run general code, to time any two policies on equal terms")
#define OPTIONS_END OPTION(NULL, NULL, NULL)

/* The options that every allocator which splits blocks at any size has. */
#define OPTIONS_OF_SPLITTING                                                                       \
    OPTION_SPLIT, OPTION_MIN_SPLIT, OPTION_ROUND, OPTION_HEAP, OPTION_ALIGN, OPTION_SPECIALISE

/* The policies that differ from a default in one option, for SPECIALISED in plugin.h. */
#define FOR_EACH_FIT(X, name, ...)                                                                 \
    X(name##_next, .fit = FIT_NEXT, __VA_ARGS__)                                                   \
    X(name##_stay, .fit = FIT_NEXT, .rover = ROVER_STAY, __VA_ARGS__)                              \
    X(name##_best, .fit = FIT_BEST, __VA_ARGS__)                                                   \
    X(name##_worst, .fit = FIT_WORST, __VA_ARGS__)
#define FOR_EACH_ORDER(X)                                                                          \
    X(by_age, .order = ORDER_FIFO)                                                                 \
    X(by_address, .order = ORDER_ADDRESS)                                                          \
    X(by_size, .order = ORDER_SIZE)
#define FOR_EACH_SPLITTING(X)                                                                      \
    X(back, .split = SPLIT_BACK)                                                                   \
    X(rounded, .rounds = true)
#define FOR_EACH_COALESCE(X)                                                                       \
    X(forward, .coalesce = COALESCE_FORWARD)                                                       \
    X(scan, .coalesce = COALESCE_SCAN)                                                             \
    X(threshold, .coalesce = COALESCE_THRESHOLD)                                                   \
    X(unmerged, .coalesce = COALESCE_NONE)

RUNS_ONCE uint8_t setting_choice(const char *options, const char *key) {
    return (uint8_t)option_choice(heaplab_allocator.options, options, key);
}

RUNS_ONCE size_t setting_size(const char *options, const char *key) {
    return option_size(heaplab_allocator.options, options, key);
}

RUNS_ONCE bool setting_is(const char *options, const char *key, const char *value) {
    return option_is(heaplab_allocator.options, options, key, value);
}

/* By name, because an allocator may offer only some of the fits. */
RUNS_ONCE uint8_t setting_fit(const char *options) {
    span name = option_text(heaplab_allocator.options, options, "fit");
    int position = option_position(&(hl_option)OPTION_FIT, name);
    return position < 0 ? FIT_FIRST : (uint8_t)position;
}

RUNS_ONCE policy policy_read(const char *options) {
    uint8_t fit = setting_fit(options);
    return (policy){
        .fit = fit,
        .rover = fit == FIT_NEXT ? setting_choice(options, "rover") : ROVER_ADVANCE,
        .order = setting_choice(options, "order"),
        .coalesce = setting_choice(options, "coalesce"),
        .tags = setting_choice(options, "tags"),
        .split = setting_choice(options, "split"),
        .classes = setting_choice(options, "classes"),
        .peek = setting_choice(options, "peek"),
        .rounds = setting_size(options, "round") > 1,
    };
}

#define MAX_OPTION_SIZE ((size_t)1 << 30)

/* Judges the shared options that are numbers. */
static inline const char *policy_error(const char *options) {
    size_t round = setting_size(options, "round"), min = setting_size(options, "min");
    if (option_given(options, "round") && (round == 0 || round > MAX_OPTION_SIZE))
        return "round must be between 1 and 1G";
    if (option_given(options, "min") && (!size_is_pow2(min) || min < 16 || min > MAX_OPTION_SIZE))
        return "min must be a power of two between 16 and 1G";
    if (setting_size(options, "threshold") > 100) return "threshold is a percentage: 0 to 100";
    return NULL;
}

/* Whether a search may stop at a block of this size, which is large enough. */
ALWAYS_INLINE bool fit_is_final(policy p, size_t size, size_t wanted) {
    return p.fit == FIT_FIRST || p.fit == FIT_NEXT || (p.fit == FIT_BEST && size == wanted);
}

/* Whether a block that is large enough beats the choice so far. The earlier one wins a tie. */
ALWAYS_INLINE bool fit_prefers(policy p, size_t size, size_t chosen_size) {
    return p.fit == FIT_BEST ? size < chosen_size : size > chosen_size;
}

/* The chosen_size that any block beats. */
ALWAYS_INLINE size_t fit_no_choice(policy p) {
    return p.fit == FIT_BEST ? SIZE_MAX : 0;
}

#endif
