#include "harness/passes/swapping.h"

#include "harness/passes/numbered_blocks.h"
#include "support/memory.h"

typedef struct {
    swap_model model;
    swap_result result;
} swapping_data;

typedef struct {
    worker *w;
    numbered_blocks blocks;
} real_memory;

static bool take(void *context, uint32_t number, uint64_t size) {
    real_memory *memory = context;
    worker_heartbeat(memory->w);
    return numbered_take(&memory->blocks, number, size);
}

static void give_back(void *context, uint32_t number) {
    real_memory *memory = context;
    numbered_free(&memory->blocks, number);
}

static size_t list_sizes(const trace *t, uint64_t *sizes) {
    size_t count = 0;
    for (size_t i = 0; i < t->length; i++) {
        if (op_allocates(t->ops[i]) && !t->ops[i].failed) sizes[count++] = replayed_size(t->ops[i]);
    }
    return count;
}

static cell_status simulate(worker *w) {
    if (w->code.system) {
        return worker_stop(w, STATUS_UNSUPPORTED, "a malloc replacement's memory has no limit");
    }
    swapping_data *data = w->data;
    uint64_t *sizes = new_pages(w->t.length * sizeof(uint64_t));
    size_t size_count = list_sizes(&w->t, sizes);
    if (size_count == 0) return worker_stop(w, STATUS_ERROR, "the workload allocates nothing");

    real_memory memory = {.w = w};
    size_t numbers = larger_of(data->model.stream, MOST_PARTITIONS);
    cell_status status = numbered_blocks_open(&memory.blocks, w, numbers);
    if (status != STATUS_OK) return status;
    data->result =
        swap_simulate(&data->model, sizes, size_count, (job_memory){&memory, take, give_back});
    if (!data->result.is_out_of_memory) return STATUS_OK;
    return worker_stop(w, STATUS_OOM, "a job or partition finds no room, even with no job running");
}

const pass swapping_pass = {"swapping", simulate};

job swapping_job(const subject *who, const shared_trace *sizes, const swap_model *model,
                 conditions under) {
    under.capacity = model->memory;
    job j = job_new(&swapping_pass, who, sizes, under, sizeof(swapping_data));
    ((swapping_data *)job_data(&j))->model = *model;
    return j;
}

const swap_result *swapping_result(const job *finished) {
    return &((const swapping_data *)job_data(finished))->result;
}
