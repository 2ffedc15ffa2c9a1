#!/usr/bin/env bats
# Signals, closed streams and the machine's memory must change no verdict and leave no litter.
# shellcheck disable=SC2016 # the inner shells expand their own variables

load helpers

setup_file() {
    export FAULTY=$BATS_FILE_TMPDIR/faulty.so SMALL=steady:live=5,ops=20
    build_plugin "$ROOT/tests/plugins/faulty.c" "$FAULTY"
}

# wait_for PATTERN
wait_for() {
    for _ in {1..600}; do
        compgen -G "$1" >/dev/null && return
        sleep 0.02
    done
    false
}

@test "an interrupted command removes its scratch folder" {
    mkdir scratch
    for signal in INT TERM HUP; do
        TMPDIR=$PWD/scratch env --default-signal heaplab check -a system:glibc \
            -a "$FAULTY:defect=deadlock" -o "$signal" "$SMALL" 3>&- &
        wait_for 'scratch/*/first-line'
        kill -"$signal" $!
        status=0
        wait $! || status=$?
        [ "$(kill -l $status)" = "$signal" ]
        [ -z "$(ls -A scratch)" ]
    done
}

@test "an interrupted conversion leaves no part of a file" {
    heaplab convert steady:ops=3000000 -o long.trace 3>&- &
    wait_for 'long.trace*'
    kill $! || true
    wait $! || true
    run -1 compgen -G '*.part'
}

@test "closed standard streams do no harm, and lost results are an error" {
    cp "$ROOT/allocators/examples/simple.c" mine.c
    XDG_CACHE_HOME=$PWD run -0 bash -c 'heaplab run --csv --rounds 1 -a ./mine.c "$SMALL" <&- 2>&-'
    [ "$(field status)" = ok ]
    run -2 bash -c 'heaplab run --rounds 0 -a "$FAULTY" "$SMALL" >&-'
    run -2 bash -c 'heaplab info - <&-'
    run -0 bash -c 'heaplab record -o sh.hlt -- sh -c "test ! -e /proc/self/fd/0" <&-'
}

@test "time spent suspended is no timeout" {
    run -0 heaplab check --csv --timeout 0.38 -a "$FAULTY:defect=suspend" "$SMALL"
    [ "$(field status)" = ok ]
}

@test "a cell is oom for the machine's memory, not for its share of it" {
    build_plugin "$DATA/run/small_machine.c" small.so
    check_with_memory() {
        echo "MemAvailable: $1 kB" >meminfo
        LD_PRELOAD=$PWD/small.so run -0 heaplab check --csv -a "$FAULTY:defect=hog" -a "$FAULTY" "$SMALL"
    }
    check_with_memory 3000000
    [ "$(field status 1) $(field status 2)" = "ok ok" ]
    check_with_memory 1000000
    [ "$(field status 1) $(field status 2)" = "oom ok" ]
}

# With thp:always, jemalloc starts as it does wherever the kernel's own setting is "always".
@test "no huge page from before the replay hides a peer's memory" {
    MALLOC_CONF=thp:always run -0 --separate-stderr heaplab run --csv --rounds 0 \
        -a system:jemalloc steady:live=8000,ops=10000
    between "$(field peak_live)" "$(field peak_resident)" 6000000
}
