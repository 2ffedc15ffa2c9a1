/* long_list PLUGIN OPTIONS LENGTH: builds a list on a managed heap, has it collected, drops it, and
 * prints how many nodes there are at each stage. Far cheaper than a trace of the same list. */
#include "harness/heap.h"
#include "harness/managed/barriers.h"
#include "support/memory.h"

#include <stdio.h>
#include <stdlib.h>

static void count_used(const hl_block *piece, void *count) {
    *(size_t *)count += piece->kind == HL_BLOCK_USED;
}

static size_t objects_in(const heap *h) {
    size_t count = 0;
    h->code.table.walk(h->self, count_used, &count);
    return count;
}

static void prepend(const heap *h, void **head, void **spare) {
    const hl_managed *gc = &h->code.managed;
    void **node = gc->allocate(h->self, spare, sizeof(void *), 1);
    if (!node) give_up("a node was refused");
    if (*head) {
        store_field(gc, h->self, node, 0, load_reference(gc, h->self, head));
        drop_root(gc, h->self, head);
    }
    set_root(gc, h->self, head, node);
    drop_root(gc, h->self, spare);
}

static size_t length_of(const heap *h, void **place) {
    size_t length = 0;
    while ((place = load_reference(&h->code.managed, h->self, place))) length++;
    return length;
}

int main(int count, char **words) {
    static heap h;
    static void *roots[2];
    static hl_mutator mutator = {.struct_size = sizeof mutator, .roots = roots, .root_count = 2};
    allocator code;
    problem why = {"usage: long_list PLUGIN OPTIONS LENGTH"};
    if (count != 4 || !allocator_load_plugin(&code, words[1], words[2], &why) ||
        !heap_open(&h, &code, GIB, ARENA_PLAIN, &why)) {
        give_up("%s", why.text);
    }
    h.mutator = &mutator;
    if (!heap_create(&h)) give_up("the arena is too small");

    for (long left = strtol(words[3], NULL, 10); left > 0; left--)
        prepend(&h, &roots[0], &roots[1]);
    code.managed.collect(h.self);
    printf("linked %zu\n", length_of(&h, &roots[0]));
    drop_root(&code.managed, h.self, &roots[0]);
    if (!(code.managed.flags & HL_LEAKS_CYCLES)) code.managed.collect(h.self);
    printf("left %zu\n", objects_in(&h));
    return 0;
}
