#include "harness/arena.h"

#include "harness/sanitizer.h"
#include "support/memory.h"
#include "support/random.h"

#include <errno.h>
#include <sched.h>
#include <string.h>
#include <sys/mman.h>

/* More than the ABI promises, so that even a large alignment places alike in every process. */
#define BASE_ALIGNMENT GIB
#define FENCE_SIZE (16 * MIB)
#define WRITTEN_PAST_BREAK "bytes past the break were written"

/* A stale flag bit can be wrong either way, so junk comes with every pair of low bits. Which comes
 * first goes by the capacity: a fuzzer varies that, and a finding keeps it. */
static const unsigned char junk_bytes[JUNK_KINDS] = {0xa5, 0x5a, 0xff, 0x3c};

/* Junk in all of a huge range would make it resident, so only its ends get any. */
#define JUNK_AT_START (4 * MIB)
#define JUNK_AT_END (64 * KIB)

/* A fuzzer makes thousands of heaps a second. Their first pages stay resident and always get junk;
 * above those, a range gets less of it. */
#define FUZZED_RESIDENT MIB
#define FUZZED_JUNK (16 * KIB)

static size_t page_ceiling(const arena *space, size_t offset) {
    return round_up_to(offset, space->abi.page_size);
}

static size_t page_floor(const arena *space, size_t offset) {
    return offset - offset % space->abi.page_size;
}

unsigned char arena_junk(size_t capacity, size_t page) {
    return junk_bytes[(scramble(capacity) + page) % JUNK_KINDS];
}

static unsigned char junk_at(const arena *space, size_t offset) {
    return arena_junk(space->abi.capacity, offset / space->abi.page_size);
}

static void fill_with_junk(arena *space, size_t from, size_t to) {
    if (space->is_poisoned) unpoison(space->abi.base + from, to - from);
    while (from < to) {
        size_t end = smaller_of(to, page_ceiling(space, from + 1));
        memset(space->abi.base + from, junk_at(space, from), end - from);
        from = end;
    }
}

static void spoil(arena *space, size_t from, size_t to) {
    bool is_fuzzed = space->mode == ARENA_FUZZED;
    size_t at_start = is_fuzzed ? FUZZED_JUNK + FUZZED_RESIDENT - smaller_of(from, FUZZED_RESIDENT)
                                : JUNK_AT_START;
    size_t at_end = is_fuzzed ? FUZZED_JUNK : JUNK_AT_END;
    if (to - from > at_start + at_end) {
        fill_with_junk(space, to - at_end, to);
        to = from + at_start;
    }
    fill_with_junk(space, from, to);
}

static void release_pages(arena *space, size_t from, size_t to) {
    if (space->mode == ARENA_FUZZED) from = larger_of(from, FUZZED_RESIDENT);
    if (from < to) madvise(space->abi.base + from, to - from, MADV_DONTNEED);
}

static bool protect_pages(arena *space, size_t from, size_t to, int access) {
    return from >= to || mprotect(space->abi.base + from, to - from, access) == 0;
}

static size_t margin_size(const arena *space) {
    return page_ceiling(space, space->extent) - space->extent;
}

/* Not by memcmp, which a sanitizer would stop at the poison. */
static bool margin_begins_intact(const arena *space, size_t size) {
    const unsigned char *margin = arena_break(space);
    uint64_t junk = junk_at(space, space->extent) * UINT64_C(0x0101010101010101);
    uint64_t changed = 0;
    for (; size % sizeof junk != 0; size--) changed |= margin[size - 1] ^ (uint8_t)junk;
    for (size_t at = 0; at < size; at += sizeof junk) {
        uint64_t word;
        memcpy(&word, margin + at, sizeof word);
        changed |= word ^ junk;
    }
    return changed == 0;
}

static bool raise_fence(arena *space, size_t new_extent) {
    size_t old_end = page_ceiling(space, space->extent);
    size_t new_end = page_ceiling(space, new_extent);
    size_t handed_over = smaller_of(new_extent, old_end) - space->extent;
    if (!margin_begins_intact(space, handed_over)) space->misuse = WRITTEN_PAST_BREAK;
    if (!protect_pages(space, old_end, new_end, PROT_READ | PROT_WRITE)) return false;
    if (space->is_poisoned) unpoison(arena_break(space), handed_over);
    if (new_end == old_end) return true;
    spoil(space, old_end, new_end);
    if (space->is_poisoned) poison(space->abi.base + new_extent, new_end - new_extent);
    return true;
}

static bool lower_fence(arena *space, size_t new_extent) {
    size_t new_end = page_ceiling(space, new_extent);
    if (!arena_margin_is_intact(space)) space->misuse = WRITTEN_PAST_BREAK;
    if (space->is_poisoned) unpoison(arena_break(space), margin_size(space));
    fill_with_junk(space, new_extent, new_end);
    if (space->is_poisoned) poison(space->abi.base + new_extent, new_end - new_extent);
    return protect_pages(space, new_end, page_ceiling(space, space->extent), PROT_NONE);
}

/* Returns whether the kernel agreed. */
static bool move_fence(arena *space, size_t new_extent) {
    if (space->mode == ARENA_PLAIN || new_extent == space->extent) return true;
    return new_extent > space->extent ? raise_fence(space, new_extent)
                                      : lower_fence(space, new_extent);
}

static void *move_break(arena *space, ptrdiff_t delta) {
    size_t distance = delta < 0 ? 0 - (size_t)delta : (size_t)delta;
    if (distance > (delta < 0 ? space->extent : space->abi.capacity - space->extent)) return NULL;

    size_t new_extent = space->extent + (size_t)delta;
    if (!move_fence(space, new_extent)) return NULL;
    release_pages(space, page_ceiling(space, new_extent), page_ceiling(space, space->extent));

    void *old_break = arena_break(space);
    space->extent = new_extent;
    space->peak_extent = larger_of(space->peak_extent, new_extent);
    return old_break;
}

static void discard_range(arena *space, const void *start, size_t size) {
    size_t offset = (uintptr_t)start - (uintptr_t)space->abi.base;
    if (offset > space->extent || size > page_ceiling(space, space->extent) - offset) {
        if (size > 0) space->misuse = "a range outside [base, break) was discarded";
        return;
    }
    size_t from = page_ceiling(space, offset);
    size_t to = page_floor(space, offset + size);
    release_pages(space, from, to);
    if (space->mode != ARENA_PLAIN && from < to) spoil(space, from, to);
}

static arena *lock(hl_arena *abi) {
    arena *space = (arena *)abi;
    while (atomic_flag_test_and_set_explicit(&space->lock, memory_order_acquire)) sched_yield();
    return space;
}

static void unlock(arena *space) {
    atomic_flag_clear_explicit(&space->lock, memory_order_release);
}

static void *arena_sbrk(hl_arena *abi, ptrdiff_t delta) {
    arena *space = lock(abi);
    void *old_break = move_break(space, delta);
    unlock(space);
    return old_break;
}

static void arena_discard(hl_arena *abi, void *start, size_t size) {
    arena *space = lock(abi);
    discard_range(space, start, size);
    unlock(space);
}

static bool reserve(arena *space, void *hint, size_t size) {
    void *mapping = mmap(hint, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    space->mapping = mapping == MAP_FAILED ? NULL : mapping;
    space->mapping_size = size;
    return space->mapping != NULL;
}

static bool place_anywhere(arena *space) {
    size_t size = saturating_sum(space->abi.capacity, BASE_ALIGNMENT + 2 * FENCE_SIZE);
    if (!reserve(space, NULL, size)) return false;
    uintptr_t start = (uintptr_t)space->mapping;
    space->abi.base = space->mapping + (round_up_to(start + FENCE_SIZE, BASE_ALIGNMENT) - start);
    return true;
}

/* The first place is nearly always free. A program that is not position-independent has its data
 * somewhere in the first gigabyte or so, and valgrind lives above the second. */
static bool place_low(arena *space) {
    static const size_t megabytes[] = {1024, 1216, 512, 256};
    for (size_t i = 0; i < LENGTH_OF(megabytes); i++) {
        space->abi.base = (unsigned char *)(megabytes[i] * MIB);
        unsigned char *start = space->abi.base - FENCE_SIZE;
        if (reserve(space, start, space->abi.capacity + 2 * FENCE_SIZE) &&
            space->mapping == start) {
            return true;
        }
        arena_close(space);
    }
    errno = EADDRINUSE;
    return false;
}

static bool open_by(bool (*place)(arena *), arena *space, size_t capacity, arena_mode mode,
                    problem *why) {
    *space = (arena){
        .abi = {.struct_size = sizeof(hl_arena),
                .page_size = (uint32_t)page_size(),
                .capacity = capacity,
                .sbrk = arena_sbrk,
                .discard = arena_discard},
        .mode = mode,
        .lock = ATOMIC_FLAG_INIT,
    };
    size_t usable = mode == ARENA_PLAIN ? page_ceiling(space, capacity) : 0;
    if (place(space) && protect_pages(space, 0, usable, PROT_READ | PROT_WRITE)) return true;
    problem_describe(why, "cannot reserve an arena of %zu bytes (%s); try a smaller --capacity",
                     capacity, strerror(errno));
    arena_close(space);
    return false;
}

bool arena_open(arena *space, size_t capacity, arena_mode mode, problem *why) {
    return open_by(place_anywhere, space, capacity, mode, why);
}

bool arena_open_low(arena *space, size_t capacity, arena_mode mode, problem *why) {
    return open_by(place_low, space, smaller_of(capacity, LARGEST_LOW_ARENA), mode, why);
}

void arena_close(arena *space) {
    if (space->mapping) munmap(space->mapping, space->mapping_size);
    space->mapping = NULL;
}

void arena_reset(arena *space) {
    move_break(space, -(ptrdiff_t)space->extent);
    space->peak_extent = 0;
    space->misuse = NULL;
}

void arena_abandon(arena *space) {
    unlock(space);
    arena_reset(space);
}

bool arena_is_fenced(const arena *space, const void *address) {
    size_t offset = (uintptr_t)address - (uintptr_t)space->abi.base;
    return space->mapping && offset >= space->extent && offset < space->abi.capacity + FENCE_SIZE;
}

bool arena_margin_is_intact(const arena *space) {
    return space->mode == ARENA_PLAIN || margin_begins_intact(space, margin_size(space));
}
