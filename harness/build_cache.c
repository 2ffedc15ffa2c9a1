#include "harness/build_cache.h"

#include "support/files.h"
#include "support/memory.h"
#include "support/random.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { SECONDS_KEPT_UNUSED = 7 * 24 * 3600 };

bool hash_file(const char *path, uint64_t *hash) {
    FILE *in = fopen(path, "rbe");
    if (!in) return false;
    char chunk[16 * KIB];
    for (size_t size; (size = fread(chunk, 1, sizeof chunk, in)) > 0;) {
        *hash = hash_bytes(*hash, chunk, size);
    }
    bool is_whole = !ferror(in);
    fclose(in);
    return is_whole;
}

const char *cache_folder(void) {
    static const char *folder;
    if (folder) return folder;
    const char *caches = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    char *wanted = caches && *caches == '/' ? format_text("%s/heaplab", caches)
                   : home && *home == '/'   ? format_text("%s/.cache/heaplab", home)
                                            : NULL;
    problem why;
    if (wanted && make_folders(wanted, &why) && access(wanted, W_OK) == 0) return folder = wanted;
    free(wanted);
    return folder = scratch_folder();
}

static void remove_unused_products(void) {
    char **names = list_folder(cache_folder(), ".built");
    for (char **name = names; *name; name++) {
        char *path = format_text("%s/%s.built", cache_folder(), *name);
        struct stat status;
        if (stat(path, &status) == 0 && time(NULL) - status.st_mtime > SECONDS_KEPT_UNUSED) {
            unlink(path);
        }
        free(path);
    }
    free_list(names);
}

/* The compiler's own date stands for its version. */
static uint64_t hash_command(char *const *words, uint64_t hash) {
    char *compiler = find_program(words[0]);
    struct stat status;
    if (compiler && stat(compiler, &status) == 0) hash = scramble(hash ^ (uint64_t)status.st_mtime);
    free(compiler);
    for (; *words; words++) hash = hash_bytes(hash, *words, strlen(*words));
    return hash;
}

bool build_once(word_list *command, uint64_t inputs, char product[PATH_MAX]) {
    uint64_t key = hash_command(command->items, inputs);
    snprintf(product, PATH_MAX, "%s/%016" PRIx64 ".built", cache_folder(), key);
    if (utimensat(AT_FDCWD, product, NULL, 0) == 0) return true;

    remove_unused_products();
    char *draft = format_text("%s.%d.built", product, (int)getpid());
    add_word(command, "-o%s", draft);
    bool ok =
        tool_run(&(tool_call){.arguments = command->items}) == 0 && rename(draft, product) == 0;
    free(draft);
    return ok;
}
