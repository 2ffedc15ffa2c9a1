#!/usr/bin/env bats
# heaplab programs: whole programs, timed.
load helpers

@test "a shipped program gets times, memory, faults, a prediction and figures" {
    run -0 --separate-stderr heaplab programs -a tlsf -a pool --rounds 2 --csv -o saved lua
    [ "${#lines[@]} $(field status 1) $(field status 2)" = "3 ok unsupported" ]
    between 2000000 "$(field peak_rss)" 100000000
    between 500 "$(field page_faults)" 50000
    between 0.001 "$(field replay_ms)" 1e6
    between -1e6 "$(field predicted_vs_glibc)" 1e6
    [ -z "$(field process_ms 2)" ]
    [ "$(grep -c -e '^tlsf,lua,' -e '^system:glibc,lua,' saved/program_samples.csv)" = 4 ]
    heaplab plot saved
    [ -s saved/figures/programs-prediction.svg ]
}

@test "peak memory is the program's own" {
    run -0 --separate-stderr heaplab programs -a tlsf --rounds 1 --no-replay --csv -c true \
        -c 'big: dd if=/dev/zero of=/dev/null bs=40M count=1'
    between 500000 "$(field peak_rss 1)" 4000000
    between $((40 << 20)) "$(field peak_rss 2)" $((46 << 20))
    between $(((40 << 20) / $(getconf PAGESIZE))) "$(field page_faults 2)" 12000
}

# elsewhere COMMAND: a shell command that does that, unless it is on glibc.
elsewhere() {
    echo "sh -c 'case \$LD_PRELOAD in libc*) ;; *) $1 ;; esac'"
}

@test "a wrong, crashed, hung or starved run has no time" {
    # shellcheck disable=SC2016 # for the program's shell
    run -1 --separate-stderr heaplab programs -a tlsf --rounds 2 --no-replay --capacity 8M --csv \
        -c "late: $(elsewhere 'test -e seen && echo wrong; touch seen')" \
        -c "crash: $(elsewhere 'kill -SEGV $$')" \
        -c 'starved: dd if=/dev/zero of=/dev/null bs=9M count=1'
    [ "$(field status 1) $(field status 2) $(field status 3)" = "corrupt crash oom" ]
    [[ $(field detail 1) == "in round 2"* ]]
    [ -z "$(field process_ms 1)$(field process_ms 2)$(field process_ms 3)" ]
    run -0 --separate-stderr heaplab programs -a tlsf --rounds 1 --no-replay --timeout 2 --csv \
        -c "$(elsewhere 'sleep 100')"
    [ "$(field status)" = timeout ]
}

@test "a command in a suite is recorded for its prediction, and meets no shell" {
    cat >mine.suite <<'END'
heaplab-suite 1
[programs]
allocator = seglist
command = words: touch "a b" $HOME;c
rounds = 1
END
    heaplab suite mine.suite -o saved
    [ -e "a b" ] && [ -e "\$HOME;c" ]
    output=$(<saved/programs.csv)
    [ "$(field workload) $(field status)" = "words ok" ]
    between 0 "$(field replay_ms)" 1e6
}

@test "a program that cannot set the standard is refused" {
    run -2 heaplab programs -a tlsf -c false
    [[ $output == *"false: it fails on glibc: it exited with status 1"* ]]
    run -2 heaplab programs -a tlsf -c 'date +%N'
    [[ $output == *"--any-output"* ]]
    run -0 heaplab programs -a tlsf --rounds 1 --no-replay --any-output -c 'date +%N'
    run -2 heaplab programs -a tlsf -c "echo 'open"
    [[ $output == *"not closed"* ]]
    run -2 heaplab programs -a tlsf luaa
    [[ $output == *"one of clang-format"* ]]
}
