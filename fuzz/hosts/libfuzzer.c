/* libFuzzer finds the plug-in's counters by itself, and more in a section of this name. */
#include "fuzz/hosts/host.h"

__attribute__((section("__libfuzzer_extra_counters"), aligned(64))) uint8_t behaviours[BEHAVIOURS];

void tell_engine_of_coverage(void) {}
