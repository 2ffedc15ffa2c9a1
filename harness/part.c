#include "harness/part.h"

#include "harness/run_folder.h"
#include "support/json.h"
#include "support/memory.h"

/* Up to this size, as many heats as there are cores fit in memory. */
#define SMALL_HEAT_BYTES (256 * MIB)

void offer_part(const invocation *call, part_offer offer) {
    if (!call->is_rehearsal) return;
    json_t *allocators = json_array(), *own = json_object();
    for (size_t i = 0; i < offer.subject_count; i++) {
        json_array_append_new(allocators, json_from_text(offer.subjects[i].label));
    }
    for (const own_argument *a = offer.own; a < offer.own + LENGTH_OF(offer.own) && a->name; a++) {
        json_object_set_new(own, a->name, a->value ? json_from_bytes(a->value) : json_null());
    }
    json_t *part = json_pack(
        "{so so so so sI sI sf sI}", "name", json_from_text(offer.name), "allocators", allocators,
        "own", own, "timed_with", offer.timed_with ? json_from_text(offer.timed_with) : json_null(),
        "cores", (json_int_t)offer.cores, "rounds", (json_int_t)offer.rounds, "fuzzing_seconds",
        offer.fuzzing_seconds, "campaigns", (json_int_t)offer.campaigns);
    json_array_append_new(json_object_get(run_manifest(call->run), "parts"), part);
}

part_offer heat_part(const roster *r, const workload *load, size_t rounds) {
    const trace *t = &load->t;
    bool is_small = t->totals.threads <= 1 && t->totals.peak_live <= SMALL_HEAT_BYTES &&
                    t->length * sizeof(trace_op) <= SMALL_HEAT_BYTES;
    const char *name = load->opponent ? load->given_as : load->name;
    return (part_offer){
        .name = name,
        .subjects = r->subjects,
        .subject_count = r->subject_count,
        .own = {{"workload", name}},
        .timed_with = rounds ? name : NULL,
        .cores = is_small ? r->subject_count : 0,
        .rounds = rounds,
    };
}

void offer_heats(const invocation *call, const roster *r, size_t rounds) {
    for (const workload *load = r->workloads; load < r->workloads + r->workload_count; load++) {
        if (starts_a_part(r, load)) offer_part(call, heat_part(r, load, rounds));
    }
}
