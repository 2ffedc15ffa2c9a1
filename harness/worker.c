#include "harness/worker.h"

#include "harness/passes/passes.h"
#include "support/files.h"
#include "support/memory.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

const char *status_name(cell_status status) {
    static const char *const names[] = {"ok",      "oom",   "unsupported", "timeout",
                                        "corrupt", "crash", "error"};
    return names[status];
}

cell_status worker_stop(worker *w, cell_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(w->sheet->detail, sizeof w->sheet->detail, format, arguments);
    va_end(arguments);
    return status;
}

cell_status worker_stop_refused(worker *w, size_t op_index) {
    return worker_stop(w, STATUS_OOM, "operation %zu: a request for %" PRIu64 " bytes was refused",
                       op_index + 1, op_size(w->t.ops[op_index]));
}

cell_status worker_open_heap(worker *w, heap *h, arena_mode mode) {
    problem why;
    if (!heap_open(h, &w->code, w->sheet->under.capacity, mode, &why)) {
        return worker_stop(w, STATUS_ERROR, "%s", why.text);
    }
    if (w->sheet->under.huge_pages && heap_has_arena(h)) {
        madvise(h->space.abi.base, h->space.abi.capacity, MADV_HUGEPAGE);
    }
    return STATUS_OK;
}

cell_status worker_create_heap(worker *w, heap *h) {
    if (heap_is_managed(h) && !h->mutator) {
        return worker_stop(w, STATUS_UNSUPPORTED, "the %.32s pass does not take a managed heap",
                           w->sheet->pass_name);
    }
    return heap_create(h) ? STATUS_OK : worker_stop(w, STATUS_OOM, NO_ROOM_FOR_A_HEAP);
}

cell_status worker_start_heap(worker *w, heap *h) {
    cell_status status = worker_open_heap(w, h, ARENA_PLAIN);
    return status == STATUS_OK ? worker_create_heap(w, h) : status;
}

/* The last CPU, because the first tends to serve interrupts. */
static void pin_to_one_cpu(void) {
    cpu_set_t cpus;
    if (sched_getaffinity(0, sizeof cpus, &cpus) != 0) return;
    size_t last = CPU_SETSIZE - 1;
    while (last > 0 && !CPU_ISSET(last, &cpus)) last--;
    CPU_ZERO(&cpus);
    CPU_SET(last, &cpus);
    sched_setaffinity(0, sizeof cpus, &cpus);
}

static void volunteer_for_oom_killer(void) {
    int descriptor = open("/proc/self/oom_score_adj", O_WRONLY);
    if (descriptor < 0) return;
    ssize_t written = write(descriptor, "1000", 4);
    (void)written; /* a courtesy to the machine; the pass does not depend on it */
    close(descriptor);
}

static void prepare_process(const conditions *under) {
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    volunteer_for_oom_killer();
    if (under->huge_pages) prctl(PR_SET_THP_DISABLE, 0UL, 0UL, 0UL, 0UL);
    if (under->is_pinned) pin_to_one_cpu();
}

static bool load(allocator *code, const subject *who, problem *why) {
    switch (who->kind) {
    case SUBJECT_PLUGIN:
        if (!allocator_load_plugin(code, who->library, who->options, why)) return false;
        code->maps_own_memory = who->maps_own_memory;
        return true;
    case SUBJECT_SYSTEM: return allocator_load_system(code, who->library, why);
    default: allocator_load_empty(code); return true;
    }
}

static cell_status make_pass(worker *w) {
    problem why;
    if (!load(&w->code, &w->sheet->who, &why)) return worker_stop(w, STATUS_ERROR, "%s", why.text);
    w->t = w->code.table.managed ? w->whole : *trace_lowered(&w->whole);
    for (const pass *const *known = passes; *known; known++) {
        if (strcmp((*known)->name, w->sheet->pass_name) == 0) return (*known)->run(w);
    }
    return worker_stop(w, STATUS_ERROR, "there is no pass called %s", w->sheet->pass_name);
}

static void map_trace(worker *w) {
    const job_sheet *sheet = w->sheet;
    w->whole = (trace){.length = sheet->trace_length, .totals = sheet->totals};
    if (w->whole.length > 0) w->whole.ops = map_file(sheet->trace_path, false);
    if (!trace_is_graph(&w->whole)) return;

    trace_op *plain = w->whole.ops + w->whole.length;
    w->lowered = (lowering){
        {.ops = plain, .length = sheet->lowered_length, .totals = sheet->lowered_totals},
        (uint32_t *)(plain + sheet->lowered_length),
    };
    w->whole.lowered = &w->lowered;
}

int worker_main(const char *sheet_path) {
    job_sheet *sheet = map_file(sheet_path, true);
    prepare_process(&sheet->under);
    worker w = {.sheet = sheet, .data = sheet->data};
    map_trace(&w);

    sheet->status = make_pass(&w);
    sheet->has_finished = true;
    return sheet->status != STATUS_OK;
}
