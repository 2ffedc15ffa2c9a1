#include "tests/unit/fixture.h"

#include "tests/unit/testing.h"

#include <inttypes.h>
#include <stdio.h>

allocator load_built_in(const char *name, const char *options) {
    char path[256];
    snprintf(path, sizeof path, "build/sanitized/plugins/%s.so", name);
    allocator code;
    problem why;
    if (!allocator_load_plugin(&code, path, options, &why)) {
        fail_msg("%s:%s: %s", name, options, why.text);
    }
    return code;
}

static void expect_no_finding(const checked_heap *subject) {
    const checker *c = &subject->c;
    if (c->found.broken == INVARIANT_NONE) return;
    fail_msg("%s:%s in %zu bytes, operation %" PRIu64 ": %s: %s", subject->h.code.table.name,
             subject->h.code.options, subject->h.space.abi.capacity, c->op_number,
             invariant_name(c->found.broken), c->found.text);
}

bool checked_open(checked_heap *subject, const char *name, const char *options, size_t capacity,
                  size_t slots, uint64_t audit_effort) {
    allocator code = load_built_in(name, options);
    problem why;
    if (!heap_open(&subject->h, &code, capacity, ARENA_GUARDED, &why)) fail_msg("%s", why.text);
    checker_open(&subject->c, &subject->h, slots, (checker_settings){.audit_effort = audit_effort});
    op_outcome outcome = checker_create_heap(&subject->c);
    expect_no_finding(subject);
    return outcome == OP_DONE;
}

void checked_close(checked_heap *subject) {
    checker_close(&subject->c);
    heap_close(&subject->h);
}

op_outcome checked_apply(checked_heap *subject, trace_op op) {
    op_outcome outcome = checker_apply(&subject->c, op);
    expect_no_finding(subject);
    return outcome;
}

void checked_free_all(checked_heap *subject) {
    checker_free_all(&subject->c);
    expect_no_finding(subject);
}
