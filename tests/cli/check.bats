#!/usr/bin/env bats
# Each of the checker's invariants, seen to fail.
# shellcheck disable=SC2154 # bats sets $stderr

load helpers

setup_file() {
    export FAULTY=$BATS_FILE_TMPDIR/faulty.so MIXED=$BATS_FILE_TMPDIR/mixed.trace
    build_plugin "$ROOT/tests/plugins/faulty.c" "$FAULTY"
    write_trace "$MIXED" 'alloc b0 40' 'alloc b1 100' 'alloc b2 48' 'zeroed b3 64' \
        'realloc b1 200' 'aligned b4 10 align=256' 'realloc b4 300' 'free b2' 'free b3'
}

# finds DEFECT STATUS DETAIL
finds() {
    run -1 --separate-stderr heaplab check --csv --timeout 0.2 -a "$FAULTY:defect=$1" "$MIXED"
    echo "$output"
    [ "$(field status)" = "$2" ]
    [[ $(field detail) == "$3"* ]]
}

@test "a sound allocator passes, with or without the optional functions" {
    run -0 heaplab check --csv -a "$FAULTY" -a "$FAULTY:defect=old-header" -a system:glibc "$MIXED"
    [ "$(field status 1) $(field status 2) $(field status 3)" = "ok ok ok" ]
}

@test "blocks must be inside the heap, aligned and apart" {
    finds outside corrupt 'bounds: operation 3:'
    finds lowered-break corrupt 'bounds: operation 3:'
    finds small-usable-size corrupt 'usable-size: operation 1:'
    finds misaligned corrupt 'alignment: operation 3:'
    finds overlap corrupt 'overlap: operation 3: the block of operation 1 (48 bytes at offset 32)'
}

@test "payloads must survive" {
    finds stray-write corrupt 'payload: operation 3: byte 0 of the block of operation 1'
    finds short-copy corrupt 'realloc: operation 5: byte 56 '
    finds failed-realloc-scribbles corrupt 'failed-call: operation 5:'
    finds trusts-new-bytes corrupt 'zeroed: operation 4:'
}

@test "nothing past the break may be touched" {
    finds just-past-break corrupt 'past-break: operation 3:'
    finds far-past-break corrupt 'past-break: operation 3:'
    finds wild-discard corrupt 'past-break: operation 3:'
}

@test "walk must agree with the live blocks" {
    finds walk-skips corrupt 'walk: in create: walk stops at offset 0'
    finds walk-stops corrupt 'walk: operation 1: walk stops at offset 16'
    finds walk-loops corrupt 'walk: operation 1: walk goes on at offset 16'
    finds walk-frees-live corrupt 'walk: operation 1: walk calls the 64 bytes at offset 16 free'
    finds walk-keeps-freed corrupt 'walk: operation 5: walk calls the 128 bytes at offset 80 used'
    finds claims-coalescing corrupt 'coalescing: operation 8:'
    finds complains corrupt 'self-check: in create: its own complaint'
}

@test "a crash, an exit, a loop and a deadlock are findings" {
    finds crash crash 'operation 3: Aborted'
    finds exit crash 'operation 3: the allocator exited'
    finds crash-in-configure crash 'Aborted'
    finds hang timeout 'operation 3:'
    finds deadlock timeout 'operation 3:'
}

@test "a refusal is no finding, and the replay goes on without the block" {
    run -0 heaplab check --csv -a "$FAULTY:defect=refuse" "$MIXED"
    [ "$(field status) $(field refusals)" = "oom 1" ]
}

@test "an invariant can be switched off by name" {
    run -0 heaplab check --ignore self-check -a "$FAULTY:defect=complains" "$MIXED"
    run -2 --separate-stderr heaplab check --ignore nonsense -a "$FAULTY" "$MIXED"
    [[ $stderr == *"unknown invariant 'nonsense'"*overlap* ]]
}
