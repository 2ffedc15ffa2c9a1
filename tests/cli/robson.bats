#!/usr/bin/env bats
# Robson's adversary.

load helpers

GAME=robson:live=64K,min=64,max=1K

@test "no allocator escapes Robson's bound, and each gets a trace of its own" {
    run -0 heaplab run --csv --rounds 0 -a explicit -a tree:fit=best -a tlsf -a buddy -a fibonacci "$GAME"
    [ "${#lines[@]}" = 6 ]
    [ "$(field workload 2)" = "$GAME,against=[tree:fit=best]" ]
    [ "$(field ops 3)" != "$(field ops 4)" ]
    for row in 1 2 3 4 5; do
        [ "$(field peak_live $row)" = 65536 ]
        [ "$(field peak_extent $row)" -ge $((65536 * (1 + 4 / 2) - 1024)) ]
    done
}

@test "a saved trace does what the game did, and follows the placements" {
    run -0 heaplab run --csv --rounds 0 -a explicit "$GAME"
    extent=$(field peak_extent)
    heaplab convert "$(field workload)" -o worst.hlt
    run -0 heaplab run --csv --rounds 0 -a explicit worst.hlt
    [ "$(field peak_extent)" = "$extent" ]

    heaplab convert "$GAME,against=buddy" -o other.hlt
    run ! cmp -s worst.hlt other.hlt
}

@test "the trace does not depend on where the heap is mapped" {
    heaplab convert robson:live=12M,min=48K,max=6M,against=tlsf -o one.hlt
    heaplab convert robson:live=12M,min=48K,max=6M,against=tlsf -o two.hlt
    cmp one.hlt two.hlt
}

@test "a peer is timed beside glibc on its own trace" {
    run -0 heaplab run --csv --rounds 1 -a system:glibc -a tlsf "$GAME"
    [ "${#lines[@]}" = 3 ]
    between 0.001 "$(field time_vs_glibc 2)" 1000
}

@test "an allocator that fails in the game gets that status" {
    run -0 --separate-stderr heaplab check --csv --capacity 2x -a tlsf "$GAME"
    [ "$(field status)" = oom ]
    run -0 --separate-stderr heaplab check --csv -a pool:size=256 "$GAME"
    [ "$(field status)" = unsupported ]

    cat >quitter.c <<'END'
#include "heaplab.h"
#include <stdlib.h>
static void *create(hl_arena *arena, const char *options) { return arena; }
static void *take(void *self, size_t size) { return ((hl_arena *)self)->sbrk(self, size); }
static void give(void *self, void *block) { abort(); }
const hl_allocator heaplab_allocator = {HL_ABI_VERSION, sizeof(hl_allocator), "quitter",
                                        .alignment = 16, .create = create, .alloc = take, .free = give};
END
    run -1 --separate-stderr heaplab run --csv --rounds 0 -a ./quitter.c -a tlsf "$GAME"
    [ "$(field status 1) $(field ops 1) $(field status 2)" = "crash 1025 ok" ]
}

@test "it needs an opponent and sound options" {
    run -2 heaplab info robson
    [[ $output == *"against=["* ]]
    run -2 heaplab info robson:against=nobody
    [[ $output == *"unknown allocator"* ]]
    run -2 heaplab check -a tlsf robson:min=64,max=32
    [[ $output == *"max cannot be '32'"* ]]
}
