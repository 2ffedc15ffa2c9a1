/* Presents this process's malloc through the allocator ABI: the first one after this code's own
 * file, which under `heaplab exec` defines malloc too. */
#include "harness/loader.h"

#include <dlfcn.h>
#include <string.h>

static malloc_functions library_functions;
static int (*library_posix_memalign)(void **ptr, size_t alignment, size_t size);
static size_t (*library_usable_size)(const void *ptr);

static void *system_create(hl_arena *arena, const char *options) {
    (void)arena, (void)options;
    return &library_functions;
}

static void *system_alloc(void *self, size_t size) {
    return ((const malloc_functions *)self)->malloc(size);
}

static void system_free(void *self, void *ptr) {
    ((const malloc_functions *)self)->free(ptr);
}

static void *system_realloc(void *self, void *ptr, size_t size) {
    return ((const malloc_functions *)self)->realloc(ptr, size);
}

static void *system_alloc_aligned(void *self, size_t alignment, size_t size) {
    return ((const malloc_functions *)self)->memalign(alignment, size);
}

static void *system_alloc_zeroed(void *self, size_t size) {
    return ((const malloc_functions *)self)->calloc(1, size);
}

static size_t system_usable_size(void *self, const void *ptr) {
    (void)self;
    return library_usable_size(ptr);
}

static void *memalign_through_posix(size_t alignment, size_t size) {
    void *ptr;
    if (alignment < sizeof(void *)) alignment = sizeof(void *);
    return library_posix_memalign(&ptr, alignment, size) == 0 ? ptr : NULL;
}

static const char *file_defining(const char *name) {
    Dl_info found;
    return dladdr(dlsym(RTLD_NEXT, name), &found) && found.dli_fname ? found.dli_fname : "";
}

/* A function that the library leaves to glibc would be handed blocks that are not glibc's. */
static void *own_function(const char *library, const char *name) {
    const char *file = file_defining(name);
    if (!strchr(library, '/') && strchr(file, '/')) file = strrchr(file, '/') + 1;
    return strcmp(file, library) == 0 ? dlsym(RTLD_NEXT, name) : NULL;
}

static void find_functions(const char *library) {
    library_functions = (malloc_functions){
        .malloc = own_function(library, "malloc"),
        .free = own_function(library, "free"),
        .realloc = own_function(library, "realloc"),
        .calloc = own_function(library, "calloc"),
        .memalign = own_function(library, "memalign"),
    };
    library_usable_size = own_function(library, "malloc_usable_size");
    library_posix_memalign = own_function(library, "posix_memalign");
    if (library_functions.memalign) return;
    library_functions.memalign = own_function(library, "aligned_alloc");
    if (library_posix_memalign) library_functions.memalign = memalign_through_posix;
}

bool allocator_load_system(allocator *loaded, const char *library, problem *why) {
    find_functions(library);
    if (!library_functions.malloc || !library_functions.free) {
        const char *name = library_functions.malloc ? "free" : "malloc";
        return refuse(why, "%s comes from %s, not from %s", name, file_defining(name), library);
    }
    *loaded = (allocator){.options = "", .system = &library_functions};
    loaded->table = (hl_allocator){
        .name = "system",
        .summary = file_defining("malloc"),
        .flags = HL_THREAD_SAFE,
        .alignment = _Alignof(max_align_t),
        .create = system_create,
        .alloc = system_alloc,
        .free = system_free,
        .realloc = library_functions.realloc ? system_realloc : NULL,
        .alloc_aligned = library_functions.memalign ? system_alloc_aligned : NULL,
        .alloc_zeroed = library_functions.calloc ? system_alloc_zeroed : NULL,
        .usable_size = library_usable_size ? system_usable_size : NULL,
    };
    return true;
}
