/* Finding memory for a job: a block from the allocator, or one of the fixed partitions. */
#include "harness/swap/machine.h"

#include "support/memory.h"

static bool add_partition(machine *m, uint64_t size) {
    if (!m->memory.take(m->memory.context, m->partition_count, size)) return false;
    m->partitions[m->partition_count++] = (partition){.size = size};
    return true;
}

static void make_default_partitions(machine *m, uint64_t largest_job) {
    enum { SIZES = 4 };
    for (unsigned turn = 0, failures = 0; failures < SIZES && m->partition_count < MOST_PARTITIONS;
         turn++) {
        bool was_added = add_partition(m, larger_of(largest_job >> turn % SIZES, 1));
        failures = was_added ? 0 : failures + 1;
    }
}

bool make_partitions(machine *m, uint64_t largest_job) {
    const uint64_t *sizes = m->model->partitions;
    if (sizes[0] == 0) make_default_partitions(m, largest_job);
    for (size_t i = 0; i < MOST_PARTITIONS && sizes[i]; i++) {
        if (!add_partition(m, sizes[i])) return false;
    }
    return true;
}

static bool partition_suits(const machine *m, const partition *candidate, const sim_job *j) {
    if (candidate->size < j->size) return false;
    if (m->model->admission == ADMIT_ANY_PARTITION) return true;
    for (uint32_t i = 0; i < m->partition_count; i++) {
        uint64_t size = m->partitions[i].size;
        if (j->size <= size && size < candidate->size) return false;
    }
    return true;
}

static bool take_partition(machine *m, sim_job *j) {
    partition *best = NULL;
    for (partition *p = m->partitions; p < m->partitions + m->partition_count; p++) {
        if (!p->is_used && (!best || p->size < best->size) && partition_suits(m, p, j)) best = p;
    }
    if (!best) return false;
    best->is_used = true;
    j->partition = (uint32_t)(best - m->partitions);
    return true;
}

bool place_job(machine *m, sim_job *j) {
    bool has_room = uses_partitions(m) ? take_partition(m, j)
                                       : m->memory.take(m->memory.context, j->number, j->size);
    if (!has_room) return false;
    m->resident_jobs++;
    m->resident_bytes += j->size;
    j->has_run = false;
    return true;
}

void remove_job(machine *m, const sim_job *j) {
    if (uses_partitions(m)) {
        m->partitions[j->partition].is_used = false;
    } else {
        m->memory.give_back(m->memory.context, j->number);
    }
    m->resident_jobs--;
    m->resident_bytes -= j->size;
    m->admission_may_differ = true;
}

bool could_make_room(const machine *m, const sim_job *resident, const sim_job *other) {
    return !uses_partitions(m) || partition_suits(m, &m->partitions[resident->partition], other);
}
