/* The claims, topic by topic. Each array is in the file of its name, and ends with a NULL id. */
#include "harness/claims/claim.h"

#include "support/memory.h"

#include <string.h>

extern const claim fifty_percent_claims[];
extern const claim placement_claims[];
extern const claim exhaustion_claims[];
extern const claim speed_claims[];
extern const claim block_claims[];
extern const claim collection_claims[];
extern const claim swapping_claims[];

static const claim *const topics[] = {
    fifty_percent_claims, //
    exhaustion_claims,    //
    placement_claims,     //
    speed_claims,         //
    block_claims,         //
    collection_claims,    //
    swapping_claims,      //
};

const claim *claim_at(size_t index) {
    for (size_t i = 0; i < LENGTH_OF(topics); i++) {
        for (const claim *each = topics[i]; each->id; each++) {
            if (index-- == 0) return each;
        }
    }
    return NULL;
}

const claim *find_claim(const char *id) {
    size_t i = 0;
    while (claim_at(i) && strcmp(claim_at(i)->id, id) != 0) i++;
    return claim_at(i);
}
