/* tree_placement FIT TRACE...: how long `tree` takes to replay each trace on a new heap, and for
 * how many operations explicit:order=address, given a few seconds, places as it does. */
#include "harness/heap.h"
#include "support/clock.h"
#include "support/memory.h"
#include "workloads/workload.h"

#include <stdio.h>
#include <stdlib.h>

#define LIST_SECONDS 8.0

typedef struct {
    size_t done;
    double seconds;
} progress_made;

/* Records the offset of each operation's block. Stops early after `limit` seconds. */
static progress_made replay(const char *plugin, const char *options, const trace *t,
                            size_t *offsets, double limit) {
    allocator code;
    heap h;
    problem why;
    if (!allocator_load_plugin(&code, plugin, options, &why)) give_up("%s", why.text);
    if (!heap_open(&h, &code, 4 * GIB, ARENA_PLAIN, &why)) give_up("%s", why.text);
    if (!heap_create(&h)) give_up("the arena is too small");

    held_block *slots = new_array(t->totals.slots, sizeof *slots);
    double start = seconds_now();
    size_t done = 0;
    for (; done < t->length && (done % 1024 || seconds_now() - start < limit); done++) {
        held_block *slot = &slots[t->ops[done].slot];
        if (!heap_apply(&h, t->ops[done], slot)) give_up("a request was refused");
        offsets[done] = slot->payload ? (size_t)(slot->payload - h.space.abi.base) : 0;
    }
    progress_made made = {done, seconds_now() - start};
    free(slots);
    heap_close(&h);
    return made;
}

static bool compare(const char *fit, const char *name) {
    trace t;
    problem why;
    if (!workload_load(name, &t, &why)) give_up("%s", why.text);
    size_t *by_tree = new_array(t.length, sizeof(size_t));
    size_t *by_list = new_array(t.length, sizeof(size_t));
    char tree_options[64], list_options[64];
    snprintf(tree_options, sizeof tree_options, "fit=%s", fit);
    snprintf(list_options, sizeof list_options, "fit=%s,order=address", fit);

    progress_made tree = replay("build/plugins/tree.so", tree_options, &t, by_tree, 1e9);
    progress_made list =
        replay("build/plugins/explicit.so", list_options, &t, by_list, LIST_SECONDS);
    size_t same = 0;
    while (same < list.done && by_tree[same] == by_list[same]) same++;
    printf("%-6s%-14s tree %.3f s (target: under 1); the list made %zu of %zu operations in %.2f s "
           "and %s\n",
           fit, name, tree.seconds, list.done, t.length, list.seconds,
           same == list.done ? "agrees" : "DIFFERS");
    free(by_tree);
    free(by_list);
    trace_free(&t);
    return same == list.done;
}

int main(int argc, char **argv) {
    bool agrees = true;
    for (int i = 2; i < argc; i++) agrees &= compare(argv[1], argv[i]);
    return !agrees;
}
