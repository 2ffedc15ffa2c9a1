#!/usr/bin/env bats
# Managed heaps that are not built in: the manual's example, and the Boehm collector.

load helpers

@test "the manual's collector passes the checker" {
    awk '/^```/ { inside = $0 == "```c"; next } inside' "$ROOT/docs/collectors.md" >hoarder.c
    run -0 heaplab check -a ./hoarder.c binary-trees:depth=6,churn=2
    [[ $output == *hoarder*ok* ]]
}

@test "the capacity limits the Boehm collector, which collects before it refuses" {
    for heap in grow whole; do
        run -0 --separate-stderr heaplab run --csv --rounds 0 --capacity 1M \
            -a system:boehm:heap=$heap survival:rate=0.01,objects=50000 list:length=70000
        [ "$(field status 1)" = ok ]
        between 2 "$(field collections 1)" 1000
        [ "$(field status 2)" = oom ]
    done
}

@test "without libgc, make leaves the adapter out" {
    mkdir gc
    : >gc/gc.h
    run -0 env -u MAKEFLAGS make -C "$ROOT" --dry-run --always-make CPPFLAGS="-I$PWD"
    [[ $output == *cheney.so* && $output != *boehm* ]]
}
