/* usage: load_trace FILE                   prints operations, CPU seconds and peak resident bytes
 *        load_trace WORKLOAD OPS FILE...   repeats a workload to OPS operations and saves it
 */
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"
#include "workloads/builder.h"
#include "workloads/formats/trace_file.h"
#include "workloads/workload.h"

#include <inttypes.h>
#include <stdlib.h>
#include <time.h>

static trace load(const char *name) {
    trace t;
    problem why;
    if (!workload_load(name, &t, &why)) give_up("%s", why.text);
    return t;
}

static void time_loading(const char *path) {
    clock_t started = clock();
    trace t = load(path);
    double seconds = (double)(clock() - started) / CLOCKS_PER_SEC;
    uint64_t peak_kilobytes;
    if (!read_number_after("/proc/self/status", "VmHWM:", &peak_kilobytes)) give_up("no VmHWM");
    printf("%" PRIu64 " %.6f %" PRIu64 "\n", t.totals.ops, seconds, peak_kilobytes * KIB);
    trace_free(&t);
}

static void add_round(trace_builder *builder, const trace *round, uint64_t ops) {
    uint32_t *slots = new_array(round->totals.slots, sizeof *slots);
    for (size_t i = 0; i < round->length && builder->built.length < ops; i++) {
        trace_op op = round->ops[i];
        uint32_t *slot = &slots[op.slot];
        op.slot = *slot;
        *slot = builder_add(builder, op);
    }
    for (uint32_t slot = 0; slot < builder->built.totals.slots; slot++) {
        if (builder_is_live(builder, slot) && builder->built.length < ops)
            build_free(builder, slot);
    }
    free(slots);
}

static void save_repeated(const char *name, uint64_t ops, char **paths) {
    trace round = load(name);
    trace_builder builder = builder_new();
    while (builder.built.length < ops && !builder.fault) add_round(&builder, &round, ops);
    trace t;
    problem why;
    if (!builder_finish(&builder, &t, &why)) give_up("%s", why.text);
    for (; *paths; paths++) {
        if (!trace_write_file(&t, *paths, NULL, &why)) give_up("%s", why.text);
    }
    trace_free(&t);
    trace_free(&round);
}

int main(int count, char **words) {
    uint64_t ops;
    if (count == 2) {
        time_loading(words[1]);
    } else if (count > 3 && parse_count(words[2], &ops)) {
        save_repeated(words[1], ops, words + 3);
    } else {
        give_up("usage: load_trace FILE, or load_trace WORKLOAD OPS FILE...");
    }
    return EXIT_SUCCESS;
}
