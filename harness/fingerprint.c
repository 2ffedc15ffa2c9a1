#include "harness/fingerprint.h"

#include "harness/build_cache.h"
#include "harness/linkage.h"
#include "support/files.h"
#include "support/json.h"
#include "support/memory.h"
#include "support/random.h"

#include <stdlib.h>

static uint64_t hash_text(uint64_t hash, const char *text) {
    return hash_bytes(hash, text, text ? strlen(text) : 0);
}

static void hash_shipped_files(const char *relative, const char *suffix, uint64_t *hash) {
    char *folder = shipped_path(relative);
    char **names = list_folder(folder, suffix);
    for (char **name = names; *name; name++) {
        char *path = format_text("%s/%s%s", folder, *name, suffix);
        if (!hash_loaded_sections(path, hash)) hash_file(path, hash);
        free(path);
    }
    free_list(names);
    free(folder);
}

/* By its path, since workers are started from there, and make may have replaced it. */
uint64_t build_fingerprint(void) {
    uint64_t hash = 0;
    hash_loaded_sections(own_executable(), &hash);
    hash_shipped_files("build", ".so", &hash);
    hash_shipped_files("build/plugins", ".so", &hash);
    hash_shipped_files("workloads/traces", ".hlt", &hash);
    return hash;
}

uint64_t subject_fingerprint(const subject *who, const json_t *facts) {
    uint64_t hash = hash_text(0, text_at(facts, "version"));
    if (strchr(who->library, '/')) hash_loaded_sections(who->library, &hash);
    return hash;
}

uint64_t trace_setup_fingerprint(const trace *t) {
    const trace_setup *setup = &t->setup;
    uint64_t hash = hash_bytes(setup->capacity, &t->weight, sizeof t->weight);
    const char *texts[] = {setup->allocator, setup->options, setup->ignored, setup->finding};
    for (size_t i = 0; i < LENGTH_OF(texts); i++) hash = hash_text(hash, texts[i]);
    return hash;
}

uint64_t program_fingerprint(const char *name) {
    char *path = find_program(name);
    uint64_t hash = 0;
    if (path && !hash_loaded_sections(path, &hash)) hash_file(path, &hash);
    free(path);
    return hash;
}
