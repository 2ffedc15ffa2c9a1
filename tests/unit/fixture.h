/* A built-in allocator under the checker, in the test's own process. A finding fails the test. */
#ifndef TESTS_UNIT_FIXTURE_H
#define TESTS_UNIT_FIXTURE_H

#include "harness/checker/checker.h"

typedef struct {
    heap h;
    checker c;
} checked_heap;

/* The sanitized build of a built-in. The options must outlive the result. */
allocator load_built_in(const char *name, const char *options);

/* False if the arena is too small. Close it either way. */
bool checked_open(checked_heap *subject, const char *name, const char *options, size_t capacity,
                  size_t slots, uint64_t audit_effort);
void checked_close(checked_heap *subject);

op_outcome checked_apply(checked_heap *subject, trace_op op);
void checked_free_all(checked_heap *subject);

#endif
