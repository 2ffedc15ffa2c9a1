#include "harness/resident.h"

#include "support/files.h"
#include "support/memory.h"

#include <sys/resource.h>

#define ROLLUP "/proc/self/smaps_rollup"

uint64_t anonymous_resident_bytes(void) {
    uint64_t kilobytes = 0;
    read_number_after(ROLLUP, "Anonymous:", &kilobytes);
    return kilobytes * KIB;
}

uint64_t page_faults(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (uint64_t)usage.ru_minflt + (uint64_t)usage.ru_majflt;
}

static void take_reading(resident_meter *meter) {
    meter->faults_at_reading = page_faults();
    meter->last_reading = anonymous_resident_bytes();
    meter->peak = larger_of(meter->peak, meter->last_reading);
}

__attribute__((noinline)) void touch_stack(void) {
    unsigned char frame[64 * KIB] = {0};
    touch_pages(frame, sizeof frame);
}

bool resident_begin(resident_meter *meter, bool huge_pages, problem *why) {
    size_t huge_page_size = page_size() / sizeof(void *) * page_size();
    *meter = (resident_meter){.bytes_per_fault = huge_pages ? huge_page_size : page_size()};
    touch_stack();
    take_reading(meter);
    take_reading(meter); /* the first may itself have touched something new */
    meter->baseline = meter->peak = meter->last_reading;
    return meter->baseline > 0 || refuse(why, "cannot read " ROLLUP);
}

void resident_watch(resident_meter *meter) {
    uint64_t faults = page_faults() - meter->faults_at_reading;
    uint64_t at_most = meter->last_reading + faults * meter->bytes_per_fault;
    if (at_most > meter->peak + (meter->peak - meter->baseline) / 256) take_reading(meter);
}

uint64_t resident_peak(resident_meter *meter) {
    take_reading(meter);
    return meter->peak - meter->baseline;
}
