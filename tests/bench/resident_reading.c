/* Reads a replay's peak resident growth without the harness's meter, stand-ins or loader: plain
 * malloc calls, and another of the kernel's counters after every one of them.
 *
 * usage: resident_reading WORKLOAD | [LD_PRELOAD=...] resident_reading
 * Two processes, because loading a trace would dirty the heap that is being measured. */
#include "support/files.h"
#include "support/memory.h"
#include "workloads/workload.h"

#include <inttypes.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

enum { MOST_OPS = 4000000 };

static uint64_t resident_now(void) {
    uint64_t kilobytes = 0;
    read_number_after("/proc/self/status", "RssAnon:", &kilobytes);
    return kilobytes * KIB;
}

static void *request(trace_op op, void *old, size_t size) {
    if (op.kind == OP_REALLOC) return realloc(old, size);
    if (op.kind == OP_ALIGNED) return memalign(op_alignment(op), size);
    return op.kind == OP_ZEROED ? calloc(1, size) : malloc(size);
}

static uint64_t peak_growth(const trace_op *ops, size_t count) {
    void **slots = new_pages(count * sizeof *slots);
    touch_pages(slots, count * sizeof *slots);
    uint64_t baseline = resident_now();
    uint64_t peak = baseline;
    for (const trace_op *op = ops; op < ops + count; op++) {
        if (op->kind == OP_FREE) {
            free(slots[op->slot]);
            continue;
        }
        size_t size = larger_of(op->size, 1);
        slots[op->slot] = memset(request(*op, slots[op->slot], size), 1, size);
        peak = larger_of(peak, resident_now());
    }
    return peak - baseline;
}

int main(int argc, char **argv) {
    if (argc > 1) {
        trace t;
        problem why;
        if (!workload_load(argv[1], &t, &why)) give_up("%s", why.text);
        return fwrite(t.ops, sizeof(trace_op), t.length, stdout) != t.length;
    }
    prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL);
    char *bytes = new_pages(MOST_OPS * sizeof(trace_op));
    size_t length = 0;
    for (ssize_t got; (got = read(0, bytes + length, MOST_OPS * sizeof(trace_op) - length)) > 0;) {
        length += (size_t)got;
    }
    printf("%" PRIu64 "\n", peak_growth((trace_op *)bytes, length / sizeof(trace_op)));
    return 0;
}
