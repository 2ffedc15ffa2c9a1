/* libsprint.so: sprint as a malloc replacement that needs nothing of the harness.
 *
 *   LD_PRELOAD=build/libsprint.so PROGRAM
 *
 * Its arena is one reservation of address space, which is made writable as the break rises.
 */
#include "../sprint.c" // NOLINT(bugprone-suspicious-include): the fast paths must be inlined

#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

#define LARGEST_RESERVATION ((size_t)1 << 40)
#define COMMIT_STEP ((size_t)2 << 20)
#define ZEROED_BY_THE_KERNEL ((size_t)4 << 20)

static hl_arena arena;
static size_t extent, committed; /* sprint moves the break only under its lock */

/* Until there is a heap, calls go to one that no thread is attached to, and so off the fast path.
 */
static heap no_heap = {.serial = UINT64_MAX};
static _Atomic(heap *) the_heap = &no_heap;

/* sprint never lowers the break. */
static void *raise_break(hl_arena *self, ptrdiff_t delta) {
    if (delta < 0 || (size_t)delta > self->capacity - extent) return NULL;
    size_t needed = size_align_up(extent + (size_t)delta, COMMIT_STEP);
    if (needed > committed) {
        if (mprotect(self->base + committed, needed - committed, PROT_READ | PROT_WRITE) != 0) {
            return NULL;
        }
        committed = needed;
    }
    extent += (size_t)delta;
    return self->base + extent - delta;
}

/* Returns whether the pages are now zeros. */
static bool drop_pages(unsigned char *from, const unsigned char *to) {
    return from < to && madvise(from, (size_t)(to - from), MADV_DONTNEED) == 0;
}

static unsigned char *page_ceiling(unsigned char *address) {
    return address + padding_to_align(address, arena.page_size);
}

static unsigned char *page_floor(unsigned char *address) {
    return address - (uintptr_t)address % arena.page_size;
}

static void discard(hl_arena *self, void *start, size_t size) {
    (void)self;
    drop_pages(page_ceiling(start), page_floor((unsigned char *)start + size));
}

/* Under `ulimit -v`, half is left for the program's other mappings. */
static size_t wanted_reservation(void) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0) return LARGEST_RESERVATION;
    return size_min(limit.rlim_cur / 2, LARGEST_RESERVATION);
}

static void make_heap(void) {
    for (size_t size = wanted_reservation(); size >= 2 * COMMIT_STEP; size /= 2) {
        unsigned char *mapping = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (mapping == MAP_FAILED) continue;
        arena = (hl_arena){.struct_size = sizeof arena,
                           .page_size = (uint32_t)getpagesize(),
                           .base = mapping + padding_to_align(mapping, COMMIT_STEP),
                           .capacity = (size / COMMIT_STEP - 1) * COMMIT_STEP,
                           .sbrk = raise_break,
                           .discard = discard};
        heap *h = sprint_create(&arena, "");
        if (h) the_heap = h;
        return;
    }
}

static void *or_no_memory(void *ptr) {
    if (UNLIKELY(!ptr)) errno = ENOMEM;
    return ptr;
}

OUT_OF_LINE void *take_slowly(size_t alignment, size_t size) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (the_heap == &no_heap) pthread_once(&once, make_heap);
    heap *h = the_heap;
    if (h == &no_heap) return or_no_memory(NULL);
    return or_no_memory(sprint_alloc_aligned(h, alignment, size_max(size, 1)));
}

/* glibc aligns even the smallest block to 16 bytes, and some programs count on that. */
static inline size_t at_least_aligned(size_t size) {
    return size_max(size, SPACING);
}

ALWAYS_INLINE void *take_quickly(size_t size) {
    heap *h = the_heap;
    if (LIKELY(size <= LARGEST_SMALL && is_attached(h))) {
        void *slot = bin_pop(this_thread.cache, class_for(at_least_aligned(size)));
        if (LIKELY(slot)) return slot;
    }
    return take_slowly(SPACING, size);
}

EXPORTED void *malloc(size_t size) {
    return take_quickly(size);
}

EXPORTED void free(void *ptr) {
    if (LIKELY(ptr)) sprint_free(the_heap, ptr);
}

/* A huge table that is only ever used in places should not become resident all over. */
OUT_OF_LINE void *zero_lazily(unsigned char *start, size_t size) {
    unsigned char *from = page_ceiling(start), *to = page_floor(start + size);
    if (!drop_pages(from, to)) return memset(start, 0, size);
    memset(to, 0, (size_t)(start + size - to));
    return memset(start, 0, (size_t)(from - start));
}

static size_t saturating_product(size_t count, size_t size) {
    size_t product;
    return __builtin_mul_overflow(count, size, &product) ? SIZE_MAX : product;
}

EXPORTED void *calloc(size_t nmemb, size_t size) {
    size_t total = saturating_product(nmemb, size);
    void *ptr = take_quickly(total);
    if (UNLIKELY(!ptr)) return NULL;
    return total < ZEROED_BY_THE_KERNEL ? memset(ptr, 0, total) : zero_lazily(ptr, total);
}

EXPORTED void *realloc(void *ptr, size_t size) {
    if (!ptr) return take_quickly(size);
    if (size > 0) return or_no_memory(sprint_realloc(the_heap, ptr, at_least_aligned(size)));
    sprint_free(the_heap, ptr);
    return NULL;
}

EXPORTED void *reallocarray(void *ptr, size_t nmemb, size_t size) {
    return realloc(ptr, saturating_product(nmemb, size));
}

EXPORTED size_t malloc_usable_size(void *ptr) {
    return ptr ? sprint_usable_size(the_heap, ptr) : 0;
}

/* As in glibc, any alignment is rounded up to a power of two. */
EXPORTED void *memalign(size_t alignment, size_t size) {
    if (alignment > SIZE_MAX / 2 + 1) return errno = EINVAL, NULL;
    return take_slowly((size_t)1 << size_log2_ceil(size_max(alignment, SPACING)), size);
}

EXPORTED void *aligned_alloc(size_t alignment, size_t size) {
    return memalign(alignment, size);
}

EXPORTED int posix_memalign(void **memptr, size_t alignment, size_t size) {
    if (!size_is_pow2(alignment) || alignment < sizeof(void *)) return EINVAL;
    void *ptr = memalign(alignment, size);
    if (ptr) *memptr = ptr;
    return ptr ? 0 : ENOMEM;
}

EXPORTED void *valloc(size_t size) {
    return memalign((size_t)getpagesize(), size);
}

EXPORTED void *pvalloc(size_t size) {
    size_t page = (size_t)getpagesize();
    return memalign(page, size < SIZE_LIMIT ? size_align_up(size, page) : size);
}
