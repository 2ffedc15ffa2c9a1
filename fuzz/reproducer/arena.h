/* ---- The reproducer's arena, and what it checks of any heap ---- */
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

__attribute__((weak)) void __asan_poison_memory_region(void const volatile *start, size_t size);
__attribute__((weak)) void __asan_unpoison_memory_region(void const volatile *start, size_t size);

#define USED_OR_NOT static __attribute__((unused))
enum { EDGE = 1 << 20 }; /* only so much at each end of a range is filled and compared */

static hl_allocator table;
static hl_arena arena;
static void *heap;
static size_t extent;
static int operation;

/* Returns only if the rule is switched off. */
__attribute__((format(printf, 2, 3))) static void fail(const char *rule, const char *format, ...) {
    if (strstr(IGNORED, rule)) return;
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s: operation %d: ", rule, operation);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _exit(1);
}

static size_t offset_of(const void *address) {
    return (uintptr_t)address - (uintptr_t)arena.base;
}

static size_t page_end(size_t offset) {
    return (offset + arena.page_size - 1) / arena.page_size * arena.page_size;
}

static size_t next_sampled(size_t at, size_t from, size_t to) {
    return at + 1 == from + EDGE && to - at > EDGE ? to - EDGE : at + 1;
}

static unsigned char junk_at(size_t offset) {
    static const unsigned char junk[] = JUNK;
    return junk[offset / arena.page_size % sizeof junk];
}

static void fill_with_junk(size_t from, size_t to) {
    for (size_t at = from; at < to; at = next_sampled(at, from, to)) arena.base[at] = junk_at(at);
}

/* The margin is the rest of the break's page. */
static void poison_margin(int is_poisoned) {
    if (!__asan_poison_memory_region || strstr(IGNORED, "past-break")) return;
    (is_poisoned ? __asan_poison_memory_region
                 : __asan_unpoison_memory_region)(arena.base + extent, page_end(extent) - extent);
}

static void check_margin(void) {
    poison_margin(0);
    for (size_t at = extent; at < page_end(extent); at++) {
        if (arena.base[at] != junk_at(at)) fail("past-break", "offset %zu was written", at);
    }
    poison_margin(1);
}

static void *move_break(hl_arena *self, ptrdiff_t delta) {
    size_t old = extent, new = extent + (size_t)delta;
    if (delta < 0 ? new > old : (size_t)delta > self->capacity - old) return NULL;
    check_margin();
    poison_margin(0);
    if (delta > 0) mprotect(arena.base, page_end(new), PROT_READ | PROT_WRITE);
    fill_with_junk(delta < 0 ? new : page_end(old), page_end(new));
    if (delta < 0) mprotect(arena.base + page_end(new), page_end(old) - page_end(new), PROT_NONE);
    extent = new;
    poison_margin(1);
    return arena.base + old;
}

static void discard(hl_arena *self, void *start, size_t size) {
    size_t from = offset_of(start);
    if (size > 0 && (from > extent || size > page_end(extent) - from)) {
        fail("past-break", "a range outside the heap was discarded");
    } else {
        size_t to = from + size < extent ? from + size : extent;
        fill_with_junk(page_end(from), to / self->page_size * self->page_size);
    }
}

static void on_alarm(int signal_number) {
    (void)signal_number;
    fail("hang", "the allocator does not return");
}

static void begin_operation(void) {
    operation++;
    alarm(3 + OPERATIONS / 100);
}

/* The checks are simple and slow, so a long sequence has them only now and then, and at its end. */
static int is_audit_due(void) {
    return OPERATIONS <= 256 || operation % (OPERATIONS / 4 + 1) == 0 || operation == OPERATIONS;
}

static void open_arena(int is_low) {
    const size_t gigabyte = (size_t)1 << 30;
    void *mapping =
        mmap(is_low ? (void *)gigabyte : NULL, CAPACITY + (is_low ? EDGE : 3 * gigabyte), PROT_NONE,
             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED) perror("mmap"), exit(2);
    if (is_low && mapping != (void *)gigabyte)
        fputs("no low addresses; try again\n", stderr), exit(2);
    uintptr_t start = is_low ? gigabyte : ((uintptr_t)mapping / gigabyte + 2) * gigabyte;
    unsigned char *base = (unsigned char *)start;
    arena = (hl_arena){sizeof arena, (uint32_t)getpagesize(), base, CAPACITY, move_break, discard};
}

static int create_heap(void) {
    signal(SIGALRM, on_alarm);
    alarm(3);

    const char *error = "it rejects these options";
    const hl_allocator *chosen = &heaplab_allocator;
    if (chosen->configure) chosen = chosen->configure(OPTIONS, &error);
    if (!chosen) fprintf(stderr, "%s\n", error), exit(2);
    memcpy(&table, chosen, chosen->struct_size < sizeof table ? chosen->struct_size : sizeof table);
    if (table.alignment == 0) table.alignment = 1;
    open_arena(table.flags & HL_LOW_ADDRESSES);
    heap = table.create(&arena, OPTIONS);
    check_margin();
    return heap != NULL;
}

/* A payload's bytes depend on the operation that made it, and on their place in it. */
static unsigned char pattern_at(int born_at, size_t offset) {
    uint64_t x = (uint64_t)born_at;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9u;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebu;
    return (unsigned char)(((x ^ (x >> 31)) + offset / 8 * 0x9e3779b97f4a7c15u) >> offset % 8 * 8);
}

static void fill_payload(unsigned char *payload, int born_at, size_t from, size_t to) {
    for (size_t at = from; at < to; at = next_sampled(at, from, to)) {
        payload[at] = pattern_at(born_at, at);
    }
}

static void check_payload(const char *rule, const unsigned char *payload, int born_at, size_t from,
                          size_t to) {
    for (size_t at = from; at < to; at = next_sampled(at, from, to)) {
        if (payload[at] == pattern_at(born_at, at)) continue;
        fail(rule, "byte %zu of the block at offset %zu is wrong", at, offset_of(payload));
    }
}

static void check_place(const void *start, size_t size, size_t alignment) {
    size_t natural = table.alignment;
    while (natural > size) natural /= 2;
    if (offset_of(start) > extent || size > extent - offset_of(start)) {
        fail("bounds", "%zu bytes at offset %zu are not inside the heap", size, offset_of(start));
    }
    if ((uintptr_t)start % natural != 0 || (uintptr_t)start % alignment != 0) {
        fail("alignment", "the block at offset %zu is not aligned", offset_of(start));
    }
}

static int overlaps(const void *a, size_t a_size, const void *b, size_t b_size) {
    return offset_of(a) < offset_of(b) + b_size && offset_of(b) < offset_of(a) + a_size;
}

/* What alloc must be asked for, where it has to stand in for alloc_aligned. */
static size_t padded(size_t alignment, size_t size) {
    if (alignment <= table.alignment) return size > alignment ? size : alignment;
    return size > SIZE_MAX - alignment ? SIZE_MAX : size + alignment - table.alignment;
}

static void check_piece(const hl_block *piece);

static struct {
    size_t reached;
    int last_was_free;
} walked;

static void visit_piece(const hl_block *piece, void *context) {
    (void)context;
    int is_free = piece->kind == HL_BLOCK_FREE;
    if (offset_of(piece->start) != walked.reached || piece->size - 1 >= extent - walked.reached) {
        fail("walk", "its blocks do not tile the heap at offset %zu", walked.reached);
    }
    check_piece(piece);
    if (table.flags & HL_COALESCES && is_free && walked.last_was_free) {
        fail("coalescing", "two free blocks meet at offset %zu", walked.reached);
    }
    walked.reached += piece->size;
    walked.last_was_free = is_free;
}

/* Returns whether there was a walk. */
static int check_heap(void) {
    int walks = table.walk && !strstr(IGNORED, "walk");
    check_margin();
    walked.reached = walked.last_was_free = 0;
    if (walks) table.walk(heap, visit_piece, NULL);
    if (walks && walked.reached != extent) fail("walk", "it stops short of the break");
    const char *complaint =
        table.check && !strstr(IGNORED, "self-check") ? table.check(heap) : NULL;
    if (complaint) fail("self-check", "%s", complaint);
    return walks;
}

static int finish(void) {
    if (table.destroy) table.destroy(heap);
    puts("nothing went wrong");
    return 0;
}
