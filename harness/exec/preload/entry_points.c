/* The malloc family, by glibc's rules.
 *
 * The next malloc in the process, normally glibc's, gets what the allocator cannot: calls before it
 * is loaded, and those that it makes itself. A block goes back to whichever gave it. */
#include "harness/exec/preload/host.h"

#include "support/memory.h"

#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#define CALLER __builtin_return_address(0)

/* Out of line, so that a direct call does not pay for saving the registers that these need. */
#define GATED static __attribute__((noinline))

static malloc_functions next;
static size_t (*next_usable_size)(void *ptr);

/* False while dlsym itself is asking, which copes with a refusal. */
static bool find_next(void) {
    static PER_THREAD volatile bool is_searching;
    static atomic_bool is_found;
    if (is_found || is_searching) return is_found;
    is_searching = true;
    next = (malloc_functions){.malloc = dlsym(RTLD_NEXT, "malloc"),
                              .free = dlsym(RTLD_NEXT, "free"),
                              .realloc = dlsym(RTLD_NEXT, "realloc"),
                              .calloc = dlsym(RTLD_NEXT, "calloc"),
                              .memalign = dlsym(RTLD_NEXT, "memalign")};
    next_usable_size = dlsym(RTLD_NEXT, "malloc_usable_size");
    is_searching = false;
    is_found = true;
    return true;
}

static void *take_from_next(size_t alignment, size_t size, bool is_zeroed) {
    if (!find_next()) return NULL;
    if (alignment > MALLOC_ALIGNMENT) return next.memalign(alignment, size);
    return is_zeroed ? next.calloc(1, size) : next.malloc(size);
}

ALWAYS_INLINE bool is_serving(const void *caller) {
    if (is_inside) return false;
    if (host.stage == HOST_UNSTARTED) host_start_from(caller);
    return host.stage == HOST_SERVING;
}

static bool is_checked_block(const void *ptr) {
    if (is_inside) return false;
    pthread_mutex_t *gate = gate_enter();
    bool is_known = fitting_is_checked_block(ptr);
    gate_leave(gate);
    return is_known;
}

ALWAYS_INLINE bool is_in_arena(const void *ptr) {
    return (uintptr_t)ptr - (uintptr_t)host.h.space.abi.base < host.h.space.abi.capacity;
}

ALWAYS_INLINE bool is_ours(const void *ptr) {
    if (host.stage != HOST_SERVING) return false;
    return host.h.code.system ? is_checked_block(ptr) : is_in_arena(ptr);
}

/* No malloc grants more than PTRDIFF_MAX, so refusing that is not worth reporting. */
static __attribute__((cold)) void *refused(size_t size) {
    if (size <= PTRDIFF_MAX) {
        host.sheet->refusals++;
        host.sheet->last_refused_size = size;
    }
    errno = ENOMEM;
    return NULL;
}

GATED void *take_gated(size_t alignment, size_t size, bool is_zeroed, const void *caller) {
    if (!is_serving(caller)) return take_from_next(alignment, size, is_zeroed);
    if (size > host.largest_request || alignment > host.largest_request) return refused(size);
    pthread_mutex_t *gate = gate_enter();
    void *payload = fitting_take(alignment, size, is_zeroed);
    gate_leave(gate);
    return payload ? payload : refused(size);
}

/* A thread that is inside already cannot enter again, and has to leave the block be. */
GATED void release_gated(void *ptr) {
    int saved_errno = errno;
    if (!is_ours(ptr)) {
        if (find_next()) next.free(ptr);
    } else if (!is_inside) {
        pthread_mutex_t *gate = gate_enter();
        fitting_release(ptr);
        gate_leave(gate);
    }
    errno = saved_errno;
}

static void *resize_from_inside(void *ptr, size_t size) {
    void *moved = take_from_next(MALLOC_ALIGNMENT, size, false);
    return moved ? memcpy(moved, ptr, smaller_of(fitting_size(ptr), size)) : NULL;
}

GATED void *resize_gated(void *ptr, size_t size) {
    if (!is_ours(ptr)) return find_next() ? next.realloc(ptr, size) : NULL;
    if (is_inside) return resize_from_inside(ptr, size);
    if (size > host.largest_request) return refused(size);
    pthread_mutex_t *gate = gate_enter();
    void *payload = fitting_resize(ptr, size);
    gate_leave(gate);
    return payload ? payload : refused(size);
}

ALWAYS_INLINE void *take(size_t alignment, size_t size, bool is_zeroed, const void *caller) {
    if (__builtin_expect(!host.is_direct, false)) {
        return take_gated(alignment, size, is_zeroed, caller);
    }
    const hl_allocator *table = &host.h.code.table;
    size = at_least_aligned(size);
    void *payload = alignment > MALLOC_ALIGNMENT
                        ? table->alloc_aligned(host.h.self, alignment, size)
                    : is_zeroed ? table->alloc_zeroed(host.h.self, size)
                                : table->alloc(host.h.self, size);
    return payload ? payload : refused(size);
}

ALWAYS_INLINE void release(void *ptr) {
    if (__builtin_expect(host.is_direct && is_in_arena(ptr), true)) {
        host.h.code.table.free(host.h.self, ptr);
    } else if (ptr) {
        release_gated(ptr);
    }
}

ALWAYS_INLINE void *resize(void *ptr, size_t size) {
    if (!host.is_direct || !is_in_arena(ptr)) return resize_gated(ptr, size);
    void *payload = host.h.code.table.realloc(host.h.self, ptr, at_least_aligned(size));
    return payload ? payload : refused(size);
}

static size_t saturating_product(size_t count, size_t size) {
    size_t product;
    return __builtin_mul_overflow(count, size, &product) ? SIZE_MAX : product;
}

static bool is_power_of_two(size_t number) {
    return number != 0 && (number & (number - 1)) == 0;
}

HOOK void *malloc(size_t size) {
    return take(MALLOC_ALIGNMENT, size, false, CALLER);
}

HOOK void *calloc(size_t nmemb, size_t size) {
    return take(MALLOC_ALIGNMENT, saturating_product(nmemb, size), true, CALLER);
}

HOOK void free(void *ptr) {
    release(ptr);
}

HOOK void *realloc(void *ptr, size_t size) {
    if (!ptr) return take(MALLOC_ALIGNMENT, size, false, CALLER);
    if (size > 0) return resize(ptr, size);
    release(ptr);
    return NULL;
}

HOOK size_t malloc_usable_size(void *ptr) {
    if (!ptr) return 0;
    if (!is_ours(ptr)) return find_next() ? next_usable_size(ptr) : 0;
    if (is_inside) return fitting_size(ptr);
    pthread_mutex_t *gate = gate_enter();
    size_t size = fitting_size(ptr);
    gate_leave(gate);
    return size;
}

/* Any alignment is rounded up to a power of two. */
HOOK void *memalign(size_t alignment, size_t size) {
    if (alignment > SIZE_MAX / 2 + 1) return errno = EINVAL, NULL;
    size_t rounded = MALLOC_ALIGNMENT;
    while (rounded < alignment) rounded *= 2;
    return take(rounded, size, false, CALLER);
}

/* The rest go through the public names above, which a malloc replacement may have taken. */

HOOK void *reallocarray(void *ptr, size_t nmemb, size_t size) {
    return realloc(ptr, saturating_product(nmemb, size));
}

HOOK void *aligned_alloc(size_t alignment, size_t size) {
    return memalign(alignment, size);
}

HOOK int posix_memalign(void **memptr, size_t alignment, size_t size) {
    if (!is_power_of_two(alignment) || alignment < sizeof(void *)) return EINVAL;
    void *payload = memalign(alignment, size);
    if (payload) *memptr = payload;
    return payload ? 0 : ENOMEM;
}

HOOK void *valloc(size_t size) {
    return memalign(page_size(), size);
}

HOOK void *pvalloc(size_t size) {
    size_t page = page_size();
    return memalign(page, saturating_sum(size, page - 1) / page * page);
}
