/* Loads plug-ins, whichever version of the header they were built with. */
#include "harness/loader.h"

#include "support/memory.h"

#include <dlfcn.h>
#include <string.h>

#define SIZE_THROUGH(field) (offsetof(hl_allocator, field) + sizeof(void (*)(void)))

/* Fields that are newer than the plug-in become NULL. */
static bool copy_table(hl_allocator *table, const hl_allocator *given, problem *why) {
    if (given->abi_version == 0 || given->abi_version > HL_ABI_VERSION) {
        return refuse(why, "abi_version is %u, but this heaplab knows version %d",
                      given->abi_version, HL_ABI_VERSION);
    }
    if (given->struct_size < SIZE_THROUGH(free)) {
        return refuse(why, "struct_size is %u; set it to sizeof(hl_allocator)", given->struct_size);
    }
    *table = (hl_allocator){0};
    memcpy(table, given, smaller_of(given->struct_size, sizeof *table));
    if (table->alignment == 0) table->alignment = 1;
    return true;
}

static bool adopt_table(hl_allocator *table, const hl_allocator *given, problem *why) {
    if (!copy_table(table, given, why)) return false;
    if (!table->create) return refuse(why, "the required function create is NULL");
    if (!table->alloc) return refuse(why, "the required function alloc is NULL");
    if (!table->free) return refuse(why, "the required function free is NULL");
    if (table->alignment & (table->alignment - 1)) {
        return refuse(why, "alignment is %u, which is not a power of two", table->alignment);
    }
    return true;
}

static bool adopt_managed(hl_managed *managed, const hl_managed *given, problem *why) {
    if (given->struct_size < offsetof(hl_managed, set_root)) {
        return refuse(why, "managed->struct_size is %u; set it to sizeof(hl_managed)",
                      given->struct_size);
    }
    memcpy(managed, given, smaller_of(given->struct_size, sizeof *managed));
    bool frees = managed->flags & HL_EXPLICIT_FREE;
    const char *missing = !managed->attach                  ? "attach"
                          : !managed->allocate              ? "allocate"
                          : !managed->collect               ? "collect"
                          : managed->load && !managed->peek ? "peek"
                          : frees && !managed->release      ? "release"
                                                            : NULL;
    return !missing || refuse(why, "the required function managed->%s is NULL", missing);
}

bool allocator_configure(allocator *loaded, const hl_allocator *exported, const char *options,
                         problem *why) {
    *loaded = (allocator){.options = options};
    hl_allocator base;
    if (!copy_table(&base, exported, why)) return false;
    if (!base.name || !*base.name) return refuse(why, "the table has no name");
    if (!base.configure && *options) return refuse(why, "%s takes no options", base.name);

    const char *error = NULL;
    const hl_allocator *chosen = base.configure ? base.configure(options, &error) : exported;
    if (!chosen) return refuse(why, "%s", error ? error : "it rejects these options");
    if (!adopt_table(&loaded->table, chosen, why)) return false;
    const hl_managed *managed = loaded->table.managed;
    if (managed && !adopt_managed(&loaded->managed, managed, why)) return false;
    if (managed) loaded->table.alloc_aligned = NULL; /* a moving heap could not keep to it */

    loaded->table.name = base.name;
    if (!loaded->table.summary) loaded->table.summary = base.summary;
    if (!loaded->table.options) loaded->table.options = base.options;
    return true;
}

bool allocator_load_plugin(allocator *loaded, const char *path, const char *options, problem *why) {
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library) return refuse(why, "%s", dlerror());
    const hl_allocator *exported = dlsym(library, "heaplab_allocator");
    if (!exported) {
        return refuse(why, "it does not define heaplab_allocator; name a malloc replacement as "
                           "system:/path/lib.so");
    }
    return allocator_configure(loaded, exported, options, why);
}

bool allocator_instrument(allocator *loaded, hl_counters *counters, problem *why) {
    const hl_allocator *counting = loaded->table.instrument(loaded->options, counters);
    if (!counting) return refuse(why, "instrument returned NULL");
    return adopt_table(&loaded->table, counting, why);
}
