/* Turns a fuzzer's bytes into a heap and operations on it, and plays them under the checker.
 *
 *   input:  capacity (3 bytes) | manner (1) | option choices (12) | step | step | ...
 *
 * Any bytes are a valid input, for any allocator. A step looks at the heap as it is by then, so
 * that it can ask for just what a hole would fit; the journal keeps what it came to. */
#ifndef FUZZ_DECODER_DECODER_H
#define FUZZ_DECODER_DECODER_H

#include "harness/checker/checker.h"
#include "harness/option_list.h"
#include "support/memory.h"

/* Names the folders that hold inputs. Raise it when bytes come to mean something else. */
#define CORPUS_FOLDER "corpus-v1"

enum { INPUT_HEADER = 16, LONGEST_INPUT = 512, JOURNAL_OPS = 1 << 18, BEHAVIOURS = 256 };

/* The work that most inputs may do, that one in eight may, and that one in 64 may. */
enum { USUAL_WORK = 3000, LONG_WORK = 20000, LONGEST_WORK = JOURNAL_OPS * 2 / 3 };

/* Large enough for blocks whose sizes need more than 32 bits. */
#define LARGEST_CAPACITY (16 * GIB)

typedef struct {
    uint64_t largest_capacity;
    int64_t most_work; /* in small operations */
    bool avoids_huge;  /* sizes and alignments */
    double seconds;    /* of CPU time, after which an input is cut short; 0 for no limit */
} input_limits;

/* An operation is entered before it is performed, so the journal outlasts a crash. */
typedef struct {
    uint64_t capacity;
    option_list options;
    size_t length;
    trace_op ops[JOURNAL_OPS];
} journal;

typedef struct {
    /* From the caller. */
    const hl_allocator *exported;
    const char *fixed_options;
    invariant_set ignored;
    input_limits limits;
    journal *log;
    uint8_t *behaviours; /* flags for what the heap was seen to do: feedback without coverage */
    void (*before_each_heap)(void); /* may be NULL */
    /* The rest is private, and must not be moved. */
    const hl_option *choices;
    heap h;
    checker c;
} fuzz_target;

typedef struct {
    size_t size; /* 0 if the file cannot be read */
    uint8_t bytes[LONGEST_INPUT];
} stored_input;

stored_input read_input(const char *path);

bool fuzz_target_open(fuzz_target *target, problem *why);
void fuzz_target_close(fuzz_target *target);

/* Returns false on a finding, which is in target->c.found. */
bool play_input(fuzz_target *target, const uint8_t *bytes, size_t size);

/* Takes an arena of the largest capacity through what would cost an allocator most, if its work
 * grows with the arena or with a block. Every option has the given choice. */
bool play_rehearsal(fuzz_target *target, uint8_t choice);

/* A refusal can be judged only on a young heap, which few inputs have for long. This gives a new
 * heap each size at which a limit is likely to be: every power of two and max_size, and beside
 * them. */
bool play_first_requests(fuzz_target *target);

/* Clears up after an input that was left in the middle, without calling the allocator. */
void abandon_input(fuzz_target *target);

#endif
