#include "harness/checker/invariants.h"

#include <string.h>

static const char *const names_of[INVARIANT_COUNT] = {
    [INVARIANT_NONE] = "",
    [INVARIANT_BOUNDS] = "bounds",
    [INVARIANT_ALIGNMENT] = "alignment",
    [INVARIANT_OVERLAP] = "overlap",
    [INVARIANT_USABLE_SIZE] = "usable-size",
    [INVARIANT_PAYLOAD] = "payload",
    [INVARIANT_REALLOC] = "realloc",
    [INVARIANT_FAILED_CALL] = "failed-call",
    [INVARIANT_ZEROED] = "zeroed",
    [INVARIANT_PAST_BREAK] = "past-break",
    [INVARIANT_WALK] = "walk",
    [INVARIANT_COALESCING] = "coalescing",
    [INVARIANT_SELF_CHECK] = "self-check",
    [INVARIANT_EDGE] = "edge",
    [INVARIANT_GARBAGE] = "garbage",
    [INVARIANT_PAUSES] = "pauses",
};

const char *invariant_name(invariant rule) {
    return rule < INVARIANT_COUNT ? names_of[rule] : "";
}

static invariant invariant_named(const char *name, size_t length) {
    for (invariant rule = INVARIANT_NONE + 1; rule < INVARIANT_COUNT; rule++) {
        if (strlen(names_of[rule]) == length && !strncmp(names_of[rule], name, length)) return rule;
    }
    return INVARIANT_NONE;
}

static bool refuse_name(const char *name, size_t length, problem *why) {
    problem_describe(why, "unknown invariant '%.*s'; choose from", (int)length, name);
    for (invariant rule = INVARIANT_NONE + 1; rule < INVARIANT_COUNT; rule++) {
        problem_describe(why, "%s %s", why->text, names_of[rule]);
    }
    return false;
}

bool parse_invariants(const char *names, invariant_set *set, problem *why) {
    for (const char *name = names; *name; name += *name == ',') {
        size_t length = strcspn(name, ",");
        invariant rule = invariant_named(name, length);
        if (rule == INVARIANT_NONE) return refuse_name(name, length, why);
        *set |= invariant_bit(rule);
        name += length;
    }
    return true;
}
