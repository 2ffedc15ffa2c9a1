/* Makes a plug-in of a malloc-lab mm.c, and gives it memlib's functions over the arena. Nothing
 * here takes room in the arena, so utilization is what a course's driver would find. */
#include "malloclab.h"

#include "../blocks/options.h"
#include "memlib.h"

#define SBRK_FAILED ((void *)-1)

/* The file keeps its heap in global variables, so a process has only one. */
static hl_arena *arena;
static unsigned char *heap_end;

void *mm_sbrk(intptr_t increment) {
    unsigned char *old_end = increment >= 0 ? arena->sbrk(arena, increment) : NULL;
    if (!old_end) return SBRK_FAILED;
    heap_end = old_end + increment;
    return old_end;
}

/* A caller that passes an int leaves the register's upper half undefined. */
void *mem_sbrk(intptr_t increment) {
    return mm_sbrk(hl_mm.sbrk_takes_int ? (int)increment : increment);
}

void *mem_heap_lo(void) {
    return arena->base;
}

void *mem_heap_hi(void) {
    return heap_end - 1;
}

size_t mem_heapsize(void) {
    return (size_t)(heap_end - arena->base);
}

size_t mem_pagesize(void) {
    return arena->page_size;
}

void mem_reset_brk(void) {
    arena->sbrk(arena, arena->base - heap_end);
    heap_end = arena->base;
}

void *mem_memcpy(void *to, const void *from, size_t size) {
    return memmove(to, from, size);
}

void *mem_memset(void *to, int byte, size_t size) {
    return memset(to, byte, size);
}

#define ALSO_CALLED(other, name) extern __typeof__(name)(other) __attribute__((alias(#name)))
ALSO_CALLED(mm_heap_lo, mem_heap_lo);
ALSO_CALLED(mm_heap_hi, mem_heap_hi);
ALSO_CALLED(mm_heapsize, mem_heapsize);
ALSO_CALLED(mm_pagesize, mem_pagesize);
ALSO_CALLED(mm_memcpy, mem_memcpy);
ALSO_CALLED(mm_memset, mem_memset);

static void *mm_create(hl_arena *given, const char *options) {
    (void)options;
    arena = given;
    heap_end = arena->base;
    return hl_mm.start() ? arena : NULL;
}

/* An int may mean success by 0 or by 1, so the answer for the first, empty heap sets the rule. */
static const char *mm_check(void *heap) {
    static bool has_answered;
    static int sound;
    (void)heap;
    long answer = hl_mm.check_heap();
    int sign = (answer > 0) - (answer < 0);
    if (!has_answered) sound = hl_mm.check_returns_bool ? 1 : sign;
    has_answered = true;
    return sign == sound ? NULL : "mm_checkheap reports an error";
}

/* They state facts about the file, so they are neither choices nor numbers: a fuzzer varies those.
 */
static const hl_option mm_options[] = {
    {"align", "8-byte", "or 16-byte: the alignment that the checker requires"},
    {"pointers", "32-bit", "or 64-bit, which lets the arena lie above 2 GiB and be larger"},
    {"checkheap", "on", "or off: whether audits call mm_checkheap"},
    {0},
};

static bool is_either(const char *options, const char *key, const char *one, const char *other) {
    return option_is(mm_options, options, key, one) || option_is(mm_options, options, key, other);
}

static const char *mm_options_error(const char *options) {
    const char *error = options_error(mm_options, options);
    return error                                                 ? error
           : !is_either(options, "align", "8-byte", "16-byte")   ? "align is 8-byte or 16-byte"
           : !is_either(options, "pointers", "32-bit", "64-bit") ? "pointers is 32-bit or 64-bit"
           : !is_either(options, "checkheap", "on", "off")       ? "checkheap is on or off"
                                                                 : NULL;
}

static const hl_allocator *mm_configure(const char *options, const char **error) {
    static hl_allocator table;
    *error = mm_options_error(options);
    if (*error) return NULL;
    table = heaplab_allocator;
    table.flags = option_is(mm_options, options, "pointers", "32-bit") ? HL_LOW_ADDRESSES : 0;
    table.alignment = option_is(mm_options, options, "align", "8-byte") ? 8 : 16;
    table.alloc = hl_mm.take;
    table.free = hl_mm.give_back;
    table.realloc = hl_mm.resize;
    table.alloc_zeroed = hl_mm.take_zeroed;
    if (hl_mm.check_heap && option_is(mm_options, options, "checkheap", "on")) {
        table.check = mm_check;
    }
    return &table;
}

const hl_allocator heaplab_allocator = {
    .abi_version = HL_ABI_VERSION,
    .struct_size = sizeof(hl_allocator),
    .name = hl_mm_name,
    .summary = "a malloc-lab allocator",
    .options = mm_options,
    .configure = mm_configure,
    .create = mm_create,
};
