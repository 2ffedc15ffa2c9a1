#include "harness/checker/invariants.h"

#include "support/random.h"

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
    [INVARIANT_REFUSAL] = "refusal",
    [INVARIANT_REUSE] = "reuse",
    [INVARIANT_HANG] = "hang",
    [INVARIANT_CRASH] = "crash",
    [INVARIANT_SANITIZER] = "sanitizer",
};

const char *invariant_name(invariant rule) {
    return rule < INVARIANT_COUNT ? names_of[rule] : "";
}

invariant invariant_named(const char *name, size_t length) {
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

/* Words with digits are left out, as is what follows a semicolon. So is the site of a hang, which
 * is wherever the loop happened to be. */
uint64_t finding_signature(const finding *found) {
    uint64_t hash = found->broken;
    for (const char *word = found->text; *word && *word != ';'; word += *word == ' ') {
        size_t length = strcspn(word, " ;");
        bool is_unit = length >= 3 && strncmp(word + 1, "iB", 2) == 0;
        if (strcspn(word, "0123456789") >= length && !is_unit)
            hash = hash_bytes(hash, word, length);
        word += length;
    }
    return hash_bytes(hash, found->site, found->broken == INVARIANT_HANG ? 0 : strlen(found->site));
}
