/* heaptrack's files. Numbers are hexadecimal, and the first character gives the kind of line.
 *
 *   raw:          + SIZE TRACE ADDRESS     - ADDRESS
 *   interpreted:  a SIZE TRACE  (defines the next index)     + INDEX     - INDEX
 *
 * An index stands for every block of one size from one call site. Its newest block dies first. */
#include "workloads/formats/address_log.h"
#include "workloads/formats/format.h"

#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>

enum { MOST_NUMBERS = 3, MOST_INDEXES = 1 << 24 };

typedef struct {
    uint64_t size;
    uint32_t newest; /* the top of a stack of its live blocks */
} site;

typedef struct {
    address_log log;
    site *sites;
    size_t site_count, sites_capacity;
    uint32_t *older; /* for each slot, the next in its stack */
    size_t older_capacity;
    bool is_raw;
    bool is_in_command; /* the traced command line is copied as it is, newlines and all */
} heaptrack_reader;

typedef struct {
    int kind;
    int count; /* of numbers, or -1 if the line holds anything else */
    uint64_t numbers[MOST_NUMBERS];
} record;

static record parse_record(span line) {
    record found = {.kind = lower_case(*line.at++)};
    if (!at_word_end(line)) return (record){.count = -1};
    while (found.count < MOST_NUMBERS && take_digits(&line, 16, &found.numbers[found.count])) {
        found.count++;
    }
    if (!span_is_empty(line)) found.count = -1;
    return found;
}

static void define_site(heaptrack_reader *h, uint64_t size) {
    if (h->site_count == MOST_INDEXES) {
        reader_fail(h->log.r, "there are more indexes than the limit of %d", MOST_INDEXES);
        return;
    }
    h->sites = grow_array(h->sites, &h->sites_capacity, h->site_count + 1, sizeof *h->sites);
    h->sites[h->site_count++] = (site){size, NO_SLOT};
}

static void allocate_at(heaptrack_reader *h, site *s) {
    uint32_t slot = build_alloc(&h->log.r->builder, s->size);
    if (slot == NO_SLOT) return;
    h->older = grow_array(h->older, &h->older_capacity, (size_t)slot + 1, sizeof *h->older);
    h->older[slot] = s->newest;
    s->newest = slot;
}

static void free_at(heaptrack_reader *h, site *s) {
    if (s->newest == NO_SLOT) {
        note_oddity(h->log.r, &h->log.unknown_blocks);
        return;
    }
    build_free(&h->log.r->builder, s->newest);
    s->newest = h->older[s->newest];
}

static void use_site(heaptrack_reader *h, int kind, uint64_t index) {
    if (index >= h->site_count) {
        reader_fail(h->log.r, "no \"a\" line has defined index %" PRIx64, index);
    } else {
        (kind == '+' ? allocate_at : free_at)(h, &h->sites[index]);
    }
}

/* False if the record is not a well-formed one about blocks. */
static bool apply(heaptrack_reader *h, record found) {
    bool is_interpreted = h->site_count > 0;
    if (found.kind == 'a' && found.count == 2 && !h->is_raw) {
        define_site(h, found.numbers[0]);
    } else if (found.kind == '+' && found.count == 3 && !is_interpreted) {
        h->is_raw = true;
        log_request(&h->log, plain_request(found.numbers[0]), found.numbers[2]);
    } else if (found.kind == '-' && found.count == 1 && !is_interpreted) {
        log_free(&h->log, found.numbers[0]);
    } else if ((found.kind == '+' || found.kind == '-') && found.count == 1 && !h->is_raw) {
        use_site(h, found.kind, found.numbers[0]);
    } else {
        return false;
    }
    return true;
}

/* Other letters give modules, symbols, call stacks and times. A bare A marks an attached run. */
static bool can_be_ignored(record found) {
    return found.kind == 'a' ? found.count == 0 : found.kind > 'a' && found.kind <= 'z';
}

static void read_heaptrack(reader *r) {
    heaptrack_reader h = {.log.r = r};
    for (span line; reader_next_statement(r, &line);) {
        record found = parse_record(line);
        if (apply(&h, found) || (found.kind == 'i' && found.count == 2)) {
            h.is_in_command = false;
        } else if (found.kind == 'x') {
            h.is_in_command = true;
        } else if (!h.is_in_command && !can_be_ignored(found)) {
            reader_expected(r,
                            h.is_raw ? "\"+ SIZE TRACE ADDRESS\" or \"- ADDRESS\""
                                     : "\"a SIZE TRACE\", \"+ INDEX\" or \"- INDEX\"",
                            line);
        }
    }
    if (h.site_count > 0) {
        reader_warn(r, "an interpreted heaptrack file holds no addresses, so among blocks of one "
                       "size and call site the newest is taken to die first; "
                       "heaptrack --raw keeps true lifetimes");
    }
    log_close(&h.log);
    free(h.sites);
    free(h.older);
}

static bool begins_heaptrack(span line) {
    record found = parse_record(line);
    return found.kind == 'v' && found.count > 0;
}

const trace_format heaptrack_format = {.name = "heaptrack",
                                       .is_told_by = begins_heaptrack,
                                       .telling_lines = 1,
                                       .read = read_heaptrack};
