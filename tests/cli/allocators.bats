#!/usr/bin/env bats
# The explicit allocators as they are timed: optimised, and through the command.

load helpers

@test "list shows each allocator's options and defaults" {
    run -0 heaplab list --csv
    [[ $output == *"allocator,explicit,fit,first,first|next|best|worst,"* ]]
    [[ $output == *"allocator,buddy,tags,header,header|bitmap|code,"* ]]
    [[ $output == *"allocator,pool,size,1024,"* ]]
}

@test "every allocator passes the checker with its defaults" {
    run -0 heaplab check -a bump -a pool -a partitions -a freelist -a implicit -a explicit \
        -a seglist -a tree -a tlsf -a pow2 -a buddy -a fibonacci steady:live=200,ops=3000
    [[ $output != *oom* && $output != *unsupported* ]]
}

@test "a request beyond a pool's size is unsupported" {
    run heaplab run --csv --rounds 0 -a pool:size=64 steady:ops=100,min=65,max=65
    [ "$(grep -c '^pool:size=64,.*,unsupported,' <<<"$output")" = 1 ]
}

@test "a built-in's source is a plug-in like any other" {
    run -0 --separate-stderr heaplab run --csv --rounds 0 -a pow2 -a "$ROOT/allocators/pow2.c" \
        steady:ops=5000
    [ "$(field status 2)" = ok ]
    [ "$(field peak_extent 1)" = "$(field peak_extent 2)" ]
}
