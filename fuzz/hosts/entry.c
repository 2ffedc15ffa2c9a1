/* The one entry point that both engines drive. */
#include "fuzz/globals.h"
#include "fuzz/hosts/host.h"
#include "fuzz/sheet.h"
#include "harness/checker/watch.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/random.h"

#include <dlfcn.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* Long inputs and large arenas find what others cannot, but may have only a share of the time. */
#define INPUT_SECONDS 0.2
#define HEAVY_SECONDS 0.01
#define HEAVY_SHARE 0.25
#define LIGHT_CAPACITY (4 * MIB)
enum { REHEARSED_CHOICES = 4 };

static fuzz_sheet *sheet;
static fuzz_target target;
static sigjmp_buf next_input;
static double cpu_seconds_counted;

static double count_cpu_time(void) {
    double spent = cpu_seconds_now() - cpu_seconds_counted;
    cpu_seconds_counted += spent;
    sheet->cpu_seconds += spent;
    return spent;
}

static void count_execution(void) {
    for (size_t i = 0; i < sheet->edge_count; i++) sheet->edges_taken[i] |= edge_counters[i];
    sheet->ops_checked += sheet->log.length;
    sheet->executions++;
}

/* A sanitizer cannot go on after its report. After anything else the next input can. */
static void on_finding(void) {
    const finding *found = &target.c.found;
    bool is_known = checker_ignores(&target.c, found->broken) ||
                    hash_set_has(&sheet->known_findings, finding_signature(found));
    if (is_known && !found->is_from_sanitizer) siglongjmp(next_input, 1);
    watch_rest();
    count_execution();
    count_cpu_time();
    sheet->found = *found;
    sheet->has_suspect = true;
    abort();
}

static void play_watched(bool (*play)(void)) {
    sheet->is_playing = true;
    if (sigsetjmp(next_input, 0) == 0) {
        watch_wake();
        if (!play()) on_finding();
    }
    watch_rest();
    abandon_input(&target);
    count_execution();
    sheet->is_playing = false;
}

static bool play_sheets_input(void) {
    return play_input(&target, sheet->input, sheet->input_size);
}

static unsigned rehearsed_choice;

static bool play_next_rehearsal(void) {
    return play_rehearsal(&target, (uint8_t)rehearsed_choice);
}

static bool play_on_young_heaps(void) {
    return play_first_requests(&target);
}

/* An allocator that clears its whole arena is sound, and must not be given gigabytes to clear. */
static void find_largest_capacity(void) {
    sheet->largest_capacity = ALWAYS_TRIED_CAPACITY;
    sheet->input_size = 0;
    for (uint64_t capacity = ALWAYS_TRIED_CAPACITY; capacity <= LARGEST_CAPACITY; capacity *= 4) {
        target.limits.largest_capacity = capacity;
        for (rehearsed_choice = 0; rehearsed_choice < REHEARSED_CHOICES; rehearsed_choice++) {
            count_cpu_time();
            play_watched(play_next_rehearsal);
            if (count_cpu_time() > 2 * HEAVY_SECONDS) return;
        }
        sheet->largest_capacity = capacity;
    }
}

/* AFL++ plays inputs in forked children, which inherit no timer and could outlive the campaign. */
static void prepare_this_process(void) {
    static pid_t prepared;
    if (prepared == getpid()) return;
    prepared = getpid();
    cpu_seconds_counted = 0;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    watch_begin((watch_plan){&target.c, HANG_SECONDS, .on_finding = on_finding});
    watch_rest();
}

static void list_edges(const hl_allocator *exported) {
    Dl_info library;
    sheet->edge_count = dladdr(exported, &library) ? smaller_of(edge_count, MOST_EDGES) : 0;
    for (size_t i = 0; i < sheet->edge_count; i++) {
        sheet->edge_offsets[i] = (uint32_t)(edge_places[i].code - (const char *)library.dli_fbase);
    }
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    (void)argc, (void)argv;
    const char *path = getenv(SHEET_VARIABLE);
    if (!path) give_up("this program is for heaplab fuzz to run");
    sheet = map_file(path, true);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL);

    void *library = dlopen(sheet->library, RTLD_NOW | RTLD_LOCAL);
    const hl_allocator *exported = library ? dlsym(library, "heaplab_allocator") : NULL;
    if (!exported) give_up("%s", dlerror());
    globals_save(exported);
    list_edges(exported);
    target = (fuzz_target){
        .exported = exported,
        .fixed_options = sheet->fixed_options.text,
        .ignored = sheet->ignored,
        .limits = {.most_work = USUAL_WORK,
                   .avoids_huge = sheet->avoids_huge,
                   .seconds = INPUT_SECONDS},
        .log = &sheet->log,
        .behaviours = behaviours,
        .before_each_heap = sheet->leaves_globals ? NULL : globals_restore,
    };
    problem why;
    if (!fuzz_target_open(&target, &why)) give_up("%s", why.text);
    target.h.space.is_poisoned = !(sheet->ignored & invariant_bit(INVARIANT_PAST_BREAK));
    return 0;
}

/* Long inputs wait until short ones, which shrink better, have had their chance. */
static int64_t most_work_by_now(void) {
    return sheet->cpu_seconds < 1 ? USUAL_WORK : sheet->cpu_seconds < 8 ? LONG_WORK : LONGEST_WORK;
}

static void play_within_share(void) {
    if (sheet->must_stop) return;
    if (hash_set_has(&sheet->fatal_inputs, hash_bytes(0, sheet->input, sheet->input_size))) return;
    bool is_over_share = sheet->cpu_seconds_on_heavy_inputs > HEAVY_SHARE * sheet->cpu_seconds;
    target.limits.most_work = is_over_share ? USUAL_WORK : most_work_by_now();
    target.limits.largest_capacity = is_over_share ? LIGHT_CAPACITY : sheet->largest_capacity;
    count_cpu_time();
    play_watched(play_sheets_input);
    double spent = count_cpu_time();
    bool is_large =
        sheet->log.length > (size_t)2 * USUAL_WORK || sheet->log.capacity > LIGHT_CAPACITY;
    if (is_large && spent > HEAVY_SECONDS) sheet->cpu_seconds_on_heavy_inputs += spent;
}

static void take_input(const uint8_t *bytes, size_t size) {
    sheet->input_size = smaller_of(size, LONGEST_INPUT);
    memcpy(sheet->input, bytes, sheet->input_size);
}

/* An engine changes few bytes at a time, so it seldom tries another capacity or other options, and
 * it favours what it has seen. Every other input is therefore preceded by a random cousin: its own
 * steps on another heap, or another input altogether. The engine does not hear of it. */
static void play_cousin(const uint8_t *bytes, size_t size) {
    rng dice = rng_seeded(hash_bytes(0, bytes, size));
    uint64_t kind = rng_below(&dice, 4);
    if (kind >= 2) return;
    take_input(bytes, size);
    size_t random_bytes = INPUT_HEADER + (kind == 0 ? 0 : rng_below(&dice, 160));
    sheet->input_size = larger_of(kind == 0 ? sheet->input_size : 0, random_bytes);
    for (size_t i = 0; i < random_bytes; i++) sheet->input[i] = (uint8_t)rng_next(&dice);
    play_within_share();
    for (size_t i = 0; i < edge_count; i++) edge_counters[i] = 0;
    memset(behaviours, 0, sizeof behaviours);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (sheet->is_playing) sheet->has_suspect = true; /* the last input killed its process */
    if (sheet->has_suspect || sheet->must_stop) return 0;
    prepare_this_process();
    if (sheet->largest_capacity == 0) {
        find_largest_capacity();
        if (sheet->largest_capacity > ALWAYS_TRIED_CAPACITY) play_watched(play_on_young_heaps);
    }

    play_cousin(bytes, size);
    take_input(bytes, size);
    play_within_share();
    tell_engine_of_coverage();
    return 0;
}
