#!/usr/bin/env bats
# The measures of `run` and `cold`, and how allocators are named.
# shellcheck disable=SC2154,SC2016 # bats sets $stderr; dollars in names are meant literally

load helpers

setup_file() {
    export FAULTY=$BATS_FILE_TMPDIR/faulty.so SIMPLE=$BATS_FILE_TMPDIR/simple.so
    export SMALL=$BATS_FILE_TMPDIR/small.trace
    build_plugin "$ROOT/tests/plugins/faulty.c" "$FAULTY"
    build_plugin "$ROOT/allocators/examples/simple.c" "$SIMPLE"
    write_trace "$SMALL" 'alloc b0 40' 'alloc b1 0' 'realloc b0 100' 'free b1' 'alloc b2 30'
}

measure_space() {
    run --separate-stderr heaplab run --csv --rounds 0 "$@"
}

@test "a plug-in outside the tree gets exact figures" {
    cp "$ROOT/allocators/examples/simple.c" mine.c
    run -0 --separate-stderr heaplab run --csv --rounds 6 -a ./mine.c "$SMALL"
    [ "${#lines[@]}" = 2 ]
    [ "$(field allocator) $(field status) $(field ops) $(field peak_live)" = "simple ok 5 130" ]
    # The state, then blocks of 48, 16 and 112 bytes with their headers; the last request reuses one.
    [ "$(field peak_extent)" = $((16 + 64 + 32 + 128)) ]
    [ "$(field utilization) $(field capacity)" = "0.541667 4294967296" ]
    between "$(field ns_per_op_low)" "$(field ns_per_op)" "$(field ns_per_op_high)"
    [ -n "$(field time_vs_glibc)" ]
    [ -z "$(field searches)" ]
}

@test "the stand-in for alignment counts against the allocator" {
    write_trace aligned.trace 'aligned b0 16 align=1024' 'realloc b0 32' 'zeroed b1 8' 'free b0'
    run -0 --separate-stderr heaplab run --csv --rounds 1 -a "$SIMPLE" aligned.trace
    [ "$(field status) $(field peak_extent)" = "ok $((16 + 16 + 1024 + 16 + 32))" ]
}

@test "peak_resident is the pages written, and a peak that has passed still counts" {
    write_trace big.trace 'alloc b0 8000000' 'free b0' 'alloc b1 100'
    measure_space -a "$SIMPLE" -a system:glibc big.trace
    between 8000000 "$(field peak_resident 1)" 8070000
    between 8000000 "$(field peak_resident 2)" 8070000
    [ -z "$(field peak_extent 2)$(field utilization 2)$(field capacity 2)$(field ns_per_op 2)" ]
}

@test "each failure gets its status, and the other cells finish" {
    run -1 --separate-stderr heaplab run --csv --rounds 1 --timeout 0.3 -a "$FAULTY:defect=crash" \
        -a "$FAULTY:defect=hang" -a "$FAULTY:defect=overlap" -a "$FAULTY:defect=refuse" \
        -a "$FAULTY:defect=small-max-size" -a "$FAULTY:defect=chatter" "$SMALL"
    local row=0
    for expected in crash timeout corrupt oom unsupported; do
        row=$((row + 1))
        [ "$(field status $row)" = $expected ]
        [ -z "$(field ns_per_op $row)$(field utilization $row)" ]
    done
    [ "$(field allocator 6) $(field status 6) ${#lines[@]}" = "faulty:defect=chatter ok 7" ]
}

@test "capacity is bytes or a multiple, and is never passed" {
    measure_space --capacity 240 -a "$SIMPLE" "$SMALL"
    [ "$(field status)" = ok ]
    measure_space --capacity 239 -a "$SIMPLE" "$SMALL"
    [ "$status $(field status)" = "0 oom" ]
    measure_space --capacity 1.5x -a "$SIMPLE" "$SMALL"
    [ "$(field capacity)" = 195 ]
    run -2 heaplab run --capacity lots -a "$SIMPLE" "$SMALL"
}

@test "a workload larger than any machine is oom at once" {
    write_trace giant.trace 'alloc b0 90000000000000000'
    run -0 --separate-stderr heaplab run --csv -a "$SIMPLE" -a system:glibc giant.trace
    [ "$(field status 1) $(field status 2)" = "oom oom" ]
}

@test "a heap that keeps growing is reported, and one that cannot be reused is made anew" {
    run -0 --separate-stderr heaplab run --csv --rounds 1 -a "$FAULTY:defect=hides-no-reuse" \
        -a "$FAULTY" -a "$SIMPLE" "$SMALL"
    [ "$(field warm_heap 1) $(field warm_heap 2) $(field warm_heap 3)" = "growing fresh reused" ]
    run -0 --separate-stderr heaplab run --csv --rounds 1 --capacity 400 \
        -a "$FAULTY:defect=hides-no-reuse" "$SMALL"
    [ "$(field status) $(field warm_heap)" = "ok fresh" ]
}

@test "the table gives the ratio to glibc and the loop's cost" {
    run -0 --separate-stderr heaplab run --rounds 1 -a system:glibc "$SMALL"
    [[ ${lines[0]} == *"vs glibc"* && ${lines[1]} == *" 1.00 "* && ${lines[2]} == *"(empty)"* ]]
}

@test "every peer serves malloc, whatever the user has preloaded" {
    LD_PRELOAD=libjemalloc.so.2 measure_space -a system:glibc -a system:jemalloc \
        -a system:mimalloc -a system:tcmalloc "$SMALL"
    [ "$(field status 1)$(field status 2)$(field status 3)$(field status 4)" = okokokok ]
}

@test "a library that does not serve malloc is refused, and a peer's package is named" {
    run -2 --separate-stderr heaplab run -a "system:$SIMPLE" "$SMALL"
    [[ $stderr == *"malloc comes from"*libc.so.6* ]]
    cp "$SIMPLE" libjemalloc.so.2
    LD_LIBRARY_PATH=$PWD run -2 --separate-stderr heaplab run -a system:jemalloc "$SMALL"
    [[ $stderr == *"Debian package libjemalloc2"* ]]
}

@test "a mistake in naming an allocator is explained" {
    refuses() {
        run -2 --separate-stderr heaplab run -a "$1" "$SMALL"
        [[ $stderr == *"$2"* && -z $output ]]
    }
    echo 'not C' >bad.c
    echo 'int unrelated;' >plain.c
    refuses nonsense 'unknown allocator'
    refuses system:nonsense 'jemalloc'
    refuses ./missing.so './missing.so: No such file'
    refuses ./bad.c './bad.c: it does not compile'
    refuses ./plain.c 'heaplab_allocator'
    refuses "$SIMPLE:fit=best" 'takes no options'
    refuses "$FAULTY:fit=best" 'the only option is'
    refuses "$FAULTY:defect=future-abi" 'abi_version is 2'
    refuses "$FAULTY:defect=no-free" 'free is NULL'
}

@test "names stay text, and two plug-ins of one name stay apart" {
    local odd='it'\''s a:b, "c" $(touch hacked)'
    mkdir "$odd"
    cp "$ROOT/allocators/examples/simple.c" "$odd/mine.c"
    cp "$SMALL" "=$odd.trace"
    measure_space -a "$odd/mine.c" -a "$SIMPLE" "=$odd.trace"
    [ "$(field allocator 1) $(field allocator 2)" = "simple simple#2" ]
    [ "$(field workload)" = "'=$odd.trace" ]

    cp "$(cc -print-file-name=libmimalloc.so.2)" "$odd/lib.so"
    run -0 --separate-stderr heaplab cold --csv --rounds 1 -a "system:$odd/lib.so" "$SMALL"
    [ "$(field status)" = ok ]
    [ ! -e hacked ]
}

@test "-o saves the run, and never over another" {
    MALLOC_ARENA_MAX=1 run -0 --separate-stderr heaplab run --csv --rounds 2 -a "$SIMPLE" -o saved "$SMALL"
    [ "$output" = "$(cat saved/cells.csv)" ]
    [ "$(grep -c '^simple,' saved/samples.csv)" = 2 ]
    jq -e '.format_version == 1 and (.build.compiler | length > 0) and
           any(.environment[]; . == "MALLOC_ARENA_MAX=1") and (.workloads[].hash | length == 16)' saved/manifest.json
    run -2 heaplab run -a "$SIMPLE" -o saved "$SMALL"
    run -2 heaplab run -a nonsense -o unsaved "$SMALL"
    [ ! -e unsaved ]
}

@test "cold times only the cells that work, and names a missing hyperfine" {
    run -1 --separate-stderr heaplab cold --csv --rounds 2 -a "$SIMPLE" \
        -a "$FAULTY:defect=overlap" "$SMALL"
    between 0.001 "$(field process_ms 1)" 1000000
    [ "$(field status 2)/$(field process_ms 2)/$(field allocator 3)" = "corrupt//(empty)" ]
    run -2 --separate-stderr env PATH=/nowhere "$ROOT/build/heaplab" cold -a "$SIMPLE" "$SMALL"
    [[ $stderr == *"Debian package hyperfine"* ]]
}

@test "a folder's traces are found whatever their letter case or compression" {
    mkdir course
    echo 'a 0 8' | tee course/A.REP course/b.script course/notes.txt | gzip >course/c.rep.gz
    measure_space -a "$SIMPLE" course
    [ "$status ${#lines[@]}" = "0 4" ]
}
