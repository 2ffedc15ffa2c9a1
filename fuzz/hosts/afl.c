/* AFL++ is given the same counters as libFuzzer, copied into its map. So one build of a plug-in
 * serves both engines and `check`, and their coverage figures compare. */
#include "fuzz/hosts/host.h"

extern uint8_t *__afl_area_ptr;
extern uint32_t __afl_map_size;

uint8_t behaviours[BEHAVIOURS];

/* The first byte of the map is AFL's own. */
static void move_to_map(uint8_t *counters, size_t count, size_t offset) {
    for (size_t i = 0; i < count; i++) {
        if (counters[i]) __afl_area_ptr[1 + (offset + i) % (__afl_map_size - 1)] |= counters[i];
        counters[i] = 0;
    }
}

void tell_engine_of_coverage(void) {
    move_to_map(behaviours, BEHAVIOURS, 0);
    move_to_map(edge_counters, edge_count, BEHAVIOURS);
}
