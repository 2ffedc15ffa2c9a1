/* libsprint.so: sprint as a malloc replacement that needs nothing of the harness.
 *
 *   LD_PRELOAD=build/libsprint.so PROGRAM
 *
 * Its arena is mapped as the break rises, far below where the kernel is putting other mappings. A
 * reservation would count against `ulimit -v`.
 */
#include "../sprint.c" // NOLINT(bugprone-suspicious-include): the fast paths must be inlined

#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

#define MAPPING_STEP ((size_t)2 << 20)

static hl_arena arena;
static size_t extent, mapped;           /* sprint moves the break only under its lock */
static PER_THREAD unsigned char *fresh; /* where this thread last raised the break from */

/* Until there is a heap, calls go to one that no thread is attached to, and so off the fast path.
 */
static heap no_heap = {.serial = UINT64_MAX};
static _Atomic(heap *) the_heap = &no_heap;

static bool exceeds_memory(size_t size) {
    struct sysinfo machine;
    return sysinfo(&machine) == 0 && size / machine.mem_unit > machine.totalram + machine.totalswap;
}

/* Without MAP_NORESERVE, fork would fail for good once the arena had outgrown the machine's memory,
 * however little of it was in use. */
static bool map_more(size_t size) {
    unsigned char *end = arena.base + mapped;
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    if (size > MAPPING_STEP && exceeds_memory(size)) return false;
    void *got = mmap(end, size, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (got != end && got != MAP_FAILED) munmap(got, size);
    if (got == end) mapped += size;
    return got == end;
}

/* sprint never lowers the break. */
static void *raise_break(hl_arena *self, ptrdiff_t delta) {
    if (delta < 0 || (size_t)delta > self->capacity - extent) return NULL;
    size_t needed = size_align_up(extent + (size_t)delta, MAPPING_STEP);
    if (needed > mapped && !map_more(needed - mapped)) return NULL;
    fresh = self->base + extent;
    extent += (size_t)delta;
    return fresh;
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

/* Later mappings lie near this library's own. Each try starts another eighth of the way down. */
static void make_heap(void) {
    size_t eighth = (uintptr_t)&arena / 8 / MAPPING_STEP * MAPPING_STEP;
    for (size_t place = 7; place > 0 && mapped == 0; place--) {
        arena = (hl_arena){.struct_size = sizeof arena,
                           .page_size = (uint32_t)getpagesize(),
                           .base = (unsigned char *)(place * eighth),
                           .capacity = size_min(eighth, LARGEST_HEAP),
                           .sbrk = raise_break,
                           .discard = discard};
        heap *h = sprint_create(&arena, "");
        if (h) the_heap = h;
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

/* A table that is only ever used in places should not become resident all over. What the break has
 * just risen past is still zeros, apart from a chunk's header. */
OUT_OF_LINE void *take_large_zeroed(size_t size) {
    fresh = NULL;
    unsigned char *start = take_slowly(SPACING, size);
    if (!start) return NULL;
    bool ends_fresh = fresh && fresh + CHUNK_HEADER >= start && fresh + CHUNK_HEADER < start + size;
    unsigned char *end = ends_fresh ? fresh + CHUNK_HEADER : start + size;
    unsigned char *from = page_ceiling(start), *to = page_floor(end);
    if ((size_t)(end - start) < NEVER_KEPT || !drop_pages(from, to)) from = to = end;
    memset(to, 0, (size_t)(end - to));
    return memset(start, 0, (size_t)(from - start));
}

static size_t saturating_product(size_t count, size_t size) {
    size_t product;
    return __builtin_mul_overflow(count, size, &product) ? SIZE_MAX : product;
}

EXPORTED void *calloc(size_t nmemb, size_t size) {
    size_t total = saturating_product(nmemb, size);
    if (UNLIKELY(total > LARGEST_SMALL)) return take_large_zeroed(total);
    void *ptr = take_quickly(total);
    return ptr ? memset(ptr, 0, total) : NULL;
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
