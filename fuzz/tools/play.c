/* usage: play PLUGIN.so INPUT...
 * Plays inputs with no engine, for measuring coverage. If the plug-in was built to count its edges,
 * this prints each input that takes one that no earlier input took. */
#include "fuzz/decoder/decoder.h"

#include <dlfcn.h>
#include <stdio.h>

void __sanitizer_cov_8bit_counters_init(uint8_t *start, uint8_t *end);

static uint8_t *counters, *is_taken;
static size_t edge_count;

void __sanitizer_cov_8bit_counters_init(uint8_t *start, uint8_t *end) {
    counters = start;
    edge_count = (size_t)(end - start);
    is_taken = new_array(edge_count, 1);
}

static bool took_new_edge(void) {
    bool is_new = false;
    for (size_t i = 0; i < edge_count; i++) {
        is_new |= counters[i] && !is_taken[i];
        is_taken[i] |= counters[i];
    }
    return is_new;
}

int main(int argc, char **argv) {
    static journal log;
    static uint8_t behaviours[BEHAVIOURS];
    static fuzz_target target = {.fixed_options = "", .log = &log, .behaviours = behaviours};
    if (argc < 2) give_up("usage: play PLUGIN.so INPUT...");
    void *library = dlopen(argv[1], RTLD_NOW);
    if (!library || !(target.exported = dlsym(library, "heaplab_allocator")))
        give_up("%s", dlerror());
    target.limits = (input_limits){.largest_capacity = LARGEST_CAPACITY, .most_work = USUAL_WORK};
    problem why;
    if (!fuzz_target_open(&target, &why)) give_up("%s", why.text);

    for (char **path = argv + 2; *path; path++) {
        stored_input input = read_input(*path);
        if (!play_input(&target, input.bytes, input.size)) {
            tell_user("%s: %s: %s", argv[1], *path, target.c.found.text);
            return EXIT_FINDING;
        }
        if (took_new_edge()) puts(*path);
    }
    return 0;
}
