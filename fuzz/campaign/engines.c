/* How each engine is run. Faults and hangs are left to the host, which tells of them in the sheet:
 * libFuzzer would wait 20 minutes for a hang, and AFL++ exits with 0 after a crash. */
#include "fuzz/campaign/campaign.h"

#include "support/files.h"
#include "support/random.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define SEEDS "fuzz/" CORPUS_FOLDER

/* Only for what the host's own watch misses. */
enum { LAST_RESORT_SECONDS = 120 };

static uint64_t seed_of_start(const campaign *run) {
    return (run->plan->seed + run->starts - 1) % INT32_MAX + 1;
}

static bool prepare_libfuzzer(const campaign *run, const char *workspace, word_list *arguments,
                              word_list *environment, problem *why) {
    (void)environment, (void)why;
    static const char *const flags[] = {
        "-handle_segv=0",
        "-handle_bus=0",
        "-handle_ill=0",
        "-handle_fpe=0",
        "-handle_abrt=0",
        "-detect_leaks=0",
        "-reload=0",
        "-close_fd_mask=3",
        "-len_control=0",
        "-rss_limit_mb=4096",
        "-malloc_limit_mb=2000000000",
        "-entropic=0",
    };
    add_word(arguments, "%s", run->host);
    for (size_t i = 0; i < LENGTH_OF(flags); i++) add_word(arguments, "%s", flags[i]);
    add_word(arguments, "-max_len=%d", LONGEST_INPUT);
    add_word(arguments, "-timeout=%d", LAST_RESORT_SECONDS);
    add_word(arguments, "-seed=%" PRIu64, seed_of_start(run));
    add_word(arguments, "-artifact_prefix=%s/", workspace);
    add_word(arguments, "%s", run->corpus);
    char *seeds = shipped_path(SEEDS);
    add_word(arguments, "%s", seeds);
    free(seeds);
    return true;
}

/* Under a name made from its contents, so that no input is kept twice. */
static bool copy_input(const char *path, const char *folder, problem *why) {
    stored_input input = read_input(path);
    if (input.size == 0) return true;
    char *copy = format_text("%s/%016" PRIx64, folder, hash_bytes(0, input.bytes, input.size));
    bool ok = write_file(copy, input.bytes, input.size, why);
    free(copy);
    return ok;
}

static bool copy_inputs(const char *from, const char *to, const char *unless_named, problem *why) {
    char **names = list_folder(from, "");
    bool ok = make_folders(to, why);
    for (char **name = names; ok && *name; name++) {
        if (unless_named && strstr(*name, unless_named)) continue;
        char *path = format_text("%s/%s", from, *name);
        ok = copy_input(path, to, why);
        free(path);
    }
    free_list(names);
    return ok;
}

static bool prepare_afl(const campaign *run, const char *workspace, word_list *arguments,
                        word_list *environment, problem *why) {
    static const char *const switches[] = {
        "AFL_NO_UI",    "AFL_NO_AFFINITY",  "AFL_SKIP_CPUFREQ",
        "AFL_FAST_CAL", "AFL_DISABLE_TRIM", "AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES",
    };
    for (size_t i = 0; i < LENGTH_OF(switches); i++) add_word(environment, "%s=1", switches[i]);
    char *seeds = shipped_path(SEEDS);
    char *inputs = format_text("%s/in", workspace);
    add_word(arguments, "afl-fuzz");
    add_word(arguments, "-i%s", inputs);
    add_word(arguments, "-o%s/out", workspace);
    add_word(arguments, "-G%d", LONGEST_INPUT);
    add_word(arguments, "-t%d", LAST_RESORT_SECONDS * 1000);
    add_word(arguments, "-s%" PRIu64, seed_of_start(run));
    add_word(arguments, "--");
    add_word(arguments, "%s", run->host);
    bool ok = copy_inputs(seeds, inputs, NULL, why) && copy_inputs(run->corpus, inputs, NULL, why);
    free(inputs);
    free(seeds);
    return ok;
}

static bool harvest_afl(const campaign *run, const char *workspace, problem *why) {
    char *queue = format_text("%s/out/default/queue", workspace);
    bool ok = copy_inputs(queue, run->corpus, ",orig:", why);
    free(queue);
    return ok;
}

const engine engines[] = {
    {"libfuzzer", "clang", "clang", HOST_LIBFUZZER, prepare_libfuzzer, NULL, false},
    {"afl", "afl-fuzz", "afl++", HOST_AFL, prepare_afl, harvest_afl, true},
    {0},
};
