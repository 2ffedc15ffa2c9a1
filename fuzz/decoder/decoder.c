/* Reads an input's header, makes the heap that it asks for, and plays its steps. */
#include "fuzz/decoder/player.h"

#include "support/clock.h"
#include "support/files.h"
#include "support/numbers.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { OPTION_BYTES = INPUT_HEADER - 4, AUDIT_EFFORT = 6 };

/* Without huge sizes, no number that an allocator meets needs 31 bits. */
#define MODEST_SIZE (256 * MIB)

stored_input read_input(const char *path) {
    stored_input input = {0};
    FILE *in = is_file(path) ? fopen(path, "rbe") : NULL;
    if (in) {
        input.size = fread(input.bytes, 1, sizeof input.bytes, in);
        fclose(in);
    }
    return input;
}

typedef struct {
    uint64_t bytes;
    bool is_above_least; /* the bytes are beyond the least in which create succeeds */
} capacity_wish;

static uint64_t capacity_of_kind(uint8_t kind, uint64_t number) {
    uint64_t odd_part = number / 256 % 2 ? number % 256 - 128 : 0;
    if (kind < 56) return 4 * KIB + number;
    if (kind < 80) return number % (4 * KIB);
    if (kind < 88) return number % 128;
    if (kind < 112) return number % ((size_t)16 << kind % 8);
    if (kind < 144) return (KIB << number / 512 % 11) + odd_part;
    if (kind < 176) return 64 * KIB + number * 15;
    if (kind < 208) return 2 * MIB + number * 31;
    return (LARGEST_CAPACITY >> number / 512 % 9) + odd_part;
}

static capacity_wish next_capacity(byte_source *bytes) {
    uint8_t kind = next_byte(bytes);
    return (capacity_wish){capacity_of_kind(kind, next_number(bytes, 2)), kind >= 88 && kind < 112};
}

/* The default's power-of-two multiples keep what a table cannot say, such as "a multiple of 16". */
static uint64_t number_beside(uint64_t standard, uint8_t code) {
    if (code < 128) return standard;
    if (standard == 0) return (uint64_t)16 << code % 10;
    if (code % 4 == 0 && standard >= 32 && standard % 2 == 0) return standard / 2;
    return standard << (1 + code / 4 % (standard < KIB ? 5 : 2));
}

static void choose(option_list *options, const hl_option *option, uint8_t code,
                   bool varies_numbers) {
    const char *values = option->values ? option->values : "";
    char text[64];
    uint64_t standard;
    if (strchr(values, '|')) {
        size_t count = 1;
        for (const char *at = values; *at; at++) count += *at == '|';
        const char *value = values;
        for (size_t skipped = code % count; skipped > 0; skipped--) value = strchr(value, '|') + 1;
        if (value == values) return;
        snprintf(text, sizeof text, "%.*s", (int)strcspn(value, "|"), value);
    } else {
        if (!varies_numbers || !parse_bytes(values, &standard) || standard > GIB) return;
        if (number_beside(standard, code) == standard) return;
        snprintf(text, sizeof text, "%" PRIu64, number_beside(standard, code));
    }
    option_list_offer(options, option->key, text);
}

/* An allocator may reject a mixture. It is then offered fewer changes, and at last none. */
static void configure(fuzz_target *target, const uint8_t codes[OPTION_BYTES]) {
    enum { ALL_CHANGES, CHOICES_ONLY, NO_CHANGES };
    option_list *options = &target->log->options;
    problem why;
    for (int offer = ALL_CHANGES; offer <= NO_CHANGES; offer++) {
        *options = option_list_of(target->fixed_options);
        for (size_t i = 0; offer < NO_CHANGES && target->choices && target->choices[i].key; i++) {
            uint8_t code = (uint8_t)(codes[i % OPTION_BYTES] >> i / OPTION_BYTES % 8);
            choose(options, &target->choices[i], code, offer == ALL_CHANGES);
        }
        if (allocator_configure(&target->h.code, target->exported, options->text, &why)) return;
    }
    give_up("%s", why.text);
}

bool fuzz_target_open(fuzz_target *target, problem *why) {
    allocator code;
    if (!allocator_configure(&code, target->exported, target->fixed_options, why)) return false;
    target->choices = code.table.options;
    return heap_open(&target->h, &code, LARGEST_CAPACITY, ARENA_FUZZED, why);
}

void fuzz_target_close(fuzz_target *target) {
    abandon_input(target);
    heap_close(&target->h);
}

void abandon_input(fuzz_target *target) {
    target->h.self = NULL;
    if (target->c.h) checker_close(&target->c);
    target->c.h = NULL;
    arena_abandon(&target->h.space);
}

static int64_t budget_for(const fuzz_target *target, uint8_t manner) {
    int64_t wanted = manner < 128   ? USUAL_WORK / 5
                     : manner < 224 ? USUAL_WORK
                     : manner < 252 ? LONG_WORK
                                    : LONGEST_WORK;
    return wanted < target->limits.most_work ? wanted : target->limits.most_work;
}

/* Every root is visited by every collection and audit, so most inputs have few. */
static size_t slots_for(const fuzz_target *target, uint8_t manner, int64_t budget) {
    return heap_is_managed(&target->h) ? (size_t)12 << manner % 7 : (size_t)budget;
}

static uint64_t largest_size_for(const fuzz_target *target) {
    size_t declared = target->h.code.table.max_size;
    if (!target->limits.avoids_huge) return SIZE_MAX;
    return declared ? smaller_of(declared, MODEST_SIZE) : MODEST_SIZE;
}

static player begin(fuzz_target *target, uint64_t capacity, uint8_t manner, const uint8_t *codes) {
    static uint32_t slots[JOURNAL_OPS], place_of[JOURNAL_OPS];
    const input_limits *limits = &target->limits;
    if (limits->avoids_huge) capacity = smaller_of(capacity, MODEST_SIZE);
    if (target->before_each_heap) target->before_each_heap();
    target->log->length = 0;
    capacity = capacity_allowed(target->h.code.table.flags, capacity);
    target->log->capacity = smaller_of(capacity, limits->largest_capacity);
    target->h.space.abi.capacity = target->log->capacity;
    configure(target, codes);

    player p = {.target = target, .c = &target->c, .slots = slots, .place_of = place_of};
    p.last_slot = NO_SLOT;
    p.largest_size = largest_size_for(target);
    p.budget = budget_for(target, manner);
    p.slot_count = slots_for(target, manner, p.budget);
    p.deadline = limits->seconds > 0 ? cpu_seconds_now() + limits->seconds : 0;

    checker_settings settings = fuzzing_settings(target->ignored, AUDIT_EFFORT);
    checker_open(p.c, &target->h, p.slot_count, settings);
    op_outcome created = checker_create_heap(p.c);
    p.is_broken = created == OP_BROKE;
    p.is_over = created == OP_REFUSED;
    return p;
}

/* A trace cannot hold both reallocs and a graph, so some inputs treat a managed heap as a malloc.
 */
static bool builds_graphs(const fuzz_target *target, uint8_t manner) {
    return heap_is_managed(&target->h) && manner % 5 != 4;
}

static bool finish(player *p, uint8_t manner) {
    fuzz_target *target = p->target;
    play_audit(p);
    free_in_order(p, manner, 1);
    if (builds_graphs(target, manner)) play(p, (trace_op){.kind = OP_COLLECT, .slot = NO_SLOT});
    play_audit(p);
    if (p->is_broken && !checker_ignores(p->c, p->c->found.broken)) return false;
    if (!p->is_broken) heap_destroy(&target->h);
    abandon_input(target);
    return true;
}

/* Takes the next few steps again and again, each time on the heap that the last left. */
static void repeat(player *p, void (*take)(player *p)) {
    size_t steps = 1 + next_byte(&p->bytes) % 6U;
    size_t count = next_count(&p->bytes);
    byte_source start = p->bytes;
    for (; count > 0 && can_go_on(p); count--) {
        p->bytes = start;
        for (size_t i = 0; i < steps && can_go_on(p); i++) take(p);
    }
}

/* Closes in on the very byte at which a heap begins to fit. Returns false on a finding. */
static bool find_least_capacity(fuzz_target *target, uint8_t manner, const uint8_t *codes,
                                uint64_t *least) {
    uint64_t too_small = 0, enough = 0;
    while (enough ? enough - too_small > 1 : too_small < 4 * MIB) {
        uint64_t tried = enough ? (too_small + enough) / 2 : too_small * 4 + 256;
        player p = begin(target, tried, manner, codes);
        *(p.is_over ? &too_small : &enough) = tried;
        if (!finish(&p, manner)) return false;
    }
    *least = enough;
    return true;
}

bool play_input(fuzz_target *target, const uint8_t *bytes, size_t size) {
    enum { REPEAT_FROM = 248, LONGEST_STEP = 8 };
    byte_source source = {.at = bytes, .end = bytes + size};
    capacity_wish capacity = next_capacity(&source);
    uint8_t manner = next_byte(&source);
    uint8_t codes[OPTION_BYTES];
    for (size_t i = 0; i < OPTION_BYTES; i++) codes[i] = next_byte(&source);

    uint64_t least = 0;
    if (capacity.is_above_least && !find_least_capacity(target, manner, codes, &least))
        return false;
    player p = begin(target, least + capacity.bytes, manner, codes);
    void (*take)(player *) = builds_graphs(target, manner) ? step_on_objects : step_on_blocks;
    for (p.bytes = source; p.bytes.at < p.bytes.end && can_go_on(&p);) {
        p.reserve = p.bytes.end - p.bytes.at > LONGEST_STEP ? p.budget / 2 : 0;
        next_byte(&p.bytes) >= REPEAT_FROM ? repeat(&p, take) : take(&p);
        p.reserve = 0;
    }
    return finish(&p, manner);
}

bool play_rehearsal(fuzz_target *target, uint8_t choice) {
    uint8_t codes[OPTION_BYTES];
    memset(codes, choice, sizeof codes);
    player p = begin(target, LARGEST_CAPACITY, 0, codes);
    for (int i = 0; i < 2; i++) play_alloc(&p, 1);
    for (unsigned share = 3; share > 0; share--) {
        play_alloc(&p, smaller_of(target->log->capacity / share, p.largest_size));
    }
    return finish(&p, 0);
}

static bool play_first_request(fuzz_target *target, uint64_t size) {
    static const uint8_t defaults[OPTION_BYTES];
    player p = begin(target, VAST_ARENA, 0, defaults);
    if (size <= p.largest_size) play_alloc(&p, size);
    play_alloc(&p, 1);
    return finish(&p, 0);
}

bool play_first_requests(fuzz_target *target) {
    for (uint64_t power = 2; power <= YOUNG_BYTES; power *= 2) {
        for (uint64_t size = power - 1; size <= power + 1; size++) {
            if (!play_first_request(target, size)) return false;
        }
    }
    uint64_t declared = target->h.code.table.max_size;
    return declared == 0 || declared > YOUNG_BYTES || play_first_request(target, declared);
}
