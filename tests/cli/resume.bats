#!/usr/bin/env bats
# A suite that is killed, runs out of disk, or meets another.
# shellcheck disable=SC2154,SC2016,SC2030,SC2031 # each test is a subshell, and scripts expand their own variables

load helpers
load suite_helpers

# Each finished part's files, by inode: one that is run again gets new ones.
finished_parts() {
    find results -path '*/parts/[0-9][0-9][0-9][0-9]/*' -printf '%i %T@ %p\n' 2>/dev/null | sort
}

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    write_small_suite
    heaplab suite small.suite -o expected
}

expect_exact_results() {
    diff <(exact_results "$BATS_FILE_TMPDIR/expected") <(exact_results "$1")
}

@test "killed at random points, a run loses no part and ends as one that was left alone" {
    write_small_suite
    local seed=${KILL_SEED:-$RANDOM} signals=(KILL INT TERM) kills=0 before="" targets
    echo "repeat it with KILL_SEED=$seed"
    RANDOM=$seed
    for (( ; ; kills++)); do
        start_suite small.suite --resume
        local pause=$((20 + RANDOM % (150 + 15 * kills * kills)))
        sleep "$((pause / 1000)).$(printf %03d $((pause % 1000)))"
        targets=("$suite" "-$suite")
        kill -s "${signals[RANDOM % 3]}" -- "${targets[RANDOM % 2]}" 2>/dev/null || true
        status=0
        wait "$suite" || status=$?
        eventually all_are_gone
        [ -z "$(comm -23 <(echo -n "$before") <(finished_parts))" ]
        before=$(finished_parts)
        if [ -e results/latest ]; then
            [ ! -e results/latest/unfinished ]
            [ -s results/latest/report.html ]
            [ -s results/latest/summary.md ]
        fi
        if ((status <= 128)); then break; fi
    done
    echo "after $kills kills:" && cat log
    [ "$status" = 0 ]
    [ -z "$(find results/latest/ -name '*.part')" ]
    expect_exact_results results/latest
}

@test "a full disk breaks a run, which goes on once there is room" {
    unshare --map-root-user --mount mount -t tmpfs none /mnt || skip "this user can mount nothing"
    write_small_suite
    mkdir results
    unshare --map-root-user --mount bash -ec '
        mount -t tmpfs -o size=4k none results
        for size in 4 $((8 + RANDOM % 40)) $((56 + RANDOM % 40)) $((150 + RANDOM % 100)); do
            mount -o remount,size=${size}k results
            status=0
            heaplab suite small.suite --resume 2>log || status=$?
            echo "in $size KiB:" && cat log
            [ $status = 2 ]
            [ ! -e results/latest ]
            [ -z "$(find results -maxdepth 2 -name manifest.json)" ]
            ((size > 100)) || grep -q "No space left" log
        done
        mount -o remount,size=100m results
        heaplab suite small.suite --resume 2>log
        grep -q "done already: [1-9]" log
        cp -rL results/latest saved'
    expect_exact_results saved
}

@test "a damaged part is run again, and only that" {
    write_small_suite
    heaplab suite small.suite --shard 1/1 -o shard
    truncate -s -10 shard/parts/0002/checks.csv
    : >shard/parts/0005/manifest.json
    run -0 --separate-stderr heaplab suite --resume shard --dry-run --csv
    [ "$(cut -d, -f1 <<<"$output" | xargs)" = "part 2 5 5" ]
    run -2 heaplab merge shard -o merged
    run -0 heaplab suite --resume shard
    [[ $output == *"to do: 2; done already: 7"* ]]
    run -0 heaplab suite --resume shard
    [[ $output == *"nothing to resume"* ]]
}

# refuses_after CAUSE FILE COMMAND...: the command changes the file, which is then put back.
refuses_after() {
    local cause=$1 file=$2
    shift 2
    cp "$file" original
    "$@"
    run -2 lab/build/heaplab suite mine.suite --resume -o begun --shard 1/1
    [[ $output == *"$cause"* ]]
    cp original "$file"
}

@test "a changed suite, plug-in, trace, build or setting is not mixed with what was measured" {
    mkdir -p lab/build/plugins
    ln -s "$ROOT"/{allocators,harness} lab
    cp "$ROOT/build/heaplab" lab/build
    cp "$ROOT"/build/plugins/{tlsf,bump}.so lab/build/plugins
    printf '#include "knob.h"\n#include "%s"\n' "$ROOT/allocators/examples/simple.c" >mine.c
    echo 'int knob = 1;' >knob.h
    write_trace mine.trace 'alloc b0 16' 'free b0'
    write_suite mine.suite '[check]' 'allocator = {./mine.c, tlsf}' 'workload = mine.trace'
    lab/build/heaplab suite mine.suite -o begun --shard 1/1

    refuses_after 'stage 1 of the suite has changed' mine.suite sed -i '$a thorough' mine.suite
    refuses_after 'the allocator simple has changed' knob.h sed -i s/1/2/ knob.h
    refuses_after 'the workload mine.trace has changed' mine.trace sed -i s/16/17/ mine.trace
    refuses_after 'the build of heaplab' lab/build/plugins/tlsf.so cp lab/build/plugins/{bump,tlsf}.so
    MALLOC_ARENA_MAX=1 refuses_after 'tunes a malloc' knob.h true
    echo '# a comment changes nothing' >>mine.suite
    lab/build/heaplab suite mine.suite --resume -o begun --shard 1/1
}

@test "a trace that changes while the suite runs breaks its part" {
    write_trace mine.trace 'alloc b0 16' 'free b0'
    write_suite mine.suite "$(script_stage 'sed -i s/16/17/ mine.trace')" \
        '[check]' 'allocator = tlsf' 'workload = mine.trace'
    run -2 heaplab suite mine.suite --shard 1/1 -o shard
    [[ $output == *"the workload mine.trace has changed since this run began"* ]]
}

@test "no process outlives a run, not even a program's daemon after SIGKILL" {
    mkdir scratch
    write_suite mine.suite "$(script_stage "(trap '' TERM; setsid sleep 600 &)" 'touch begun' 'sleep 600')"
    local target
    for target in '' -; do
        rm -f begun
        TMPDIR=$PWD/scratch start_suite mine.suite
        eventually test -e begun
        kill -KILL -- "$target$suite"
        eventually all_are_gone
        [ -z "$(ls scratch)" ]
    done
}

@test "Ctrl-C stops a fuzzing engine before the command returns, and says how to go on" {
    write_suite mine.suite '[fuzz]' 'allocator = bump' 'engine = afl' 'seconds = 600'
    start_suite mine.suite -o out
    is_fuzzing() { marked_processes | xargs -I{} cat /proc/{}/comm 2>/dev/null | grep -q afl-fuzz; }
    eventually is_fuzzing
    kill -INT -- "-$suite"
    wait "$suite" || status=$?
    [ "$status" = 130 ]
    all_are_gone
    grep -q 'heaplab suite --resume out' log
    [ -z "$(ls out/parts/0001 2>/dev/null)" ]
}

@test "while a part is timed, other commands wait, and nobody else gets the run's folder" {
    export HEAPLAB_LOCK=$PWD/lock
    write_suite mine.suite "$(script_stage 'touch begun' 'until [ -e go ]; do sleep 0.05; done')"
    start_suite mine.suite --shard 1/1 -o first
    eventually test -e begun
    HEAPLAB_LOCK='' run -2 heaplab suite mine.suite -o first
    [[ $output == *"another heaplab is working in this folder"* ]]
    heaplab check -a tlsf steady:ops=10 >checked 2>told 3>&- &
    eventually grep -q 'waiting for another heaplab' told
    [ ! -s checked ]
    touch go
    wait "$suite"
    wait $!
    [ -s checked ]
}

@test "timing waits for other work on the machine, and checking does not" {
    export HEAPLAB_LOCK=$PWD/lock
    write_suite mine.suite '[check]' 'allocator = tlsf' 'workload = steady:ops=10' "$(script_stage 'touch begun')"
    exec 8>lock
    flock --shared 8
    start_suite mine.suite --shard 1/1 -o out 8>&-
    eventually grep -q 'waiting for another heaplab' log
    [ -e out/parts/0001 ]
    [ ! -e begun ]
    exec 8>&-
    wait "$suite"
    [ -e begun ]
}

@test "untimed parts run side by side" {
    (($(nproc) > 1)) || skip "there is one core"
    write_suite mine.suite '[fuzz]' 'allocator = {bump, pool}' 'seconds = 600'
    start_suite mine.suite -o out
    eventually test -e out/parts/0001.part -a -e out/parts/0002.part
}
