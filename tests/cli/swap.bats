#!/usr/bin/env bats
# heaplab swap.

load helpers

@test "five jobs keep the CPU 80% busy if they queue, and 67% if independent" {
    run -0 heaplab swap --csv -a explicit --jobs 5 --blocking queued --blocking independent
    between 0.79 "$(field cpu_use 1)" 0.81
    between 0.662 "$(field cpu_use 2)" 0.682
    [ "$(field cpu_if_independent 1)" = 0.6723 ]
}

@test "the allocator decides how many jobs fit" {
    run -0 heaplab swap --csv -a explicit -a buddy -a compacting --jobs 40 --stream 400
    between 0.5 "$(field memory_use 2)" "$(field memory_use 1)"
    between "$(field memory_use 1)" "$(field memory_use 3)" 1
    between 0.9 "$(field memory_use 3)" 1
}

@test "a seed gives the same result everywhere" {
    run -0 heaplab swap --csv -a explicit --capacity 256K --jobs 5 --swap blocked
    [ "$(field swaps) $(field cpu_use)" = "20247 0.7815" ]
    run -0 heaplab swap --csv -a explicit --capacity 256K --jobs 5 --swap blocked --seed 2
    [ "$(field swaps)" != 20247 ]
}

@test "sizes come from the workload, and waits are told by size" {
    run -0 heaplab swap --csv --by size -a tlsf --arrival 400 --stream 300 --admission skip \
        --capacity 100K steady:ops=99,sizes=bimodal,min=1K,max=64K
    [ "$(field size_up_to 1) $(field size_up_to 2) $(field jobs 1)" = "1024 65536 " ]
    [ $(($(field count 1) + $(field count 2))) = 300 ]
    between 0 "$(field mean_wait_ms 1)" "$(field mean_wait_ms 2)"
}

@test "the quantum rule decides a long burst's turns" {
    run -0 heaplab swap --csv --by burst -a tlsf --jobs 2 --stream 4 --times fixed --burst 1000 \
        --quanta doubling --quanta linear
    [ "$(field turns_per_burst 1) $(field turns_per_burst 2)" = "7.000 14.000" ]
}

@test "what cannot be simulated gets a status, and the rest goes on" {
    run -0 heaplab swap --csv --jobs 2 --stream 200 -a bump -a pool -a system:glibc -a tlsf
    [ "$(field status 1) $(field status 2) $(field status 3)" = "oom unsupported unsupported" ]
    [ "$(field cpu_use 1)/$(field status 4)" = /ok ]
}

@test "a run folder gets the three tables, and plot draws them" {
    heaplab swap -a tlsf --jobs 1-2 --jobs 7 --stream 50 --admission own-partition \
        --partitions 128K,64K -o run
    [ "$(wc -l <run/swap.csv)" = 4 ]
    grep -q size_up_to run/swap_sizes.csv
    grep -q swaps_per_burst run/swap_bursts.csv
    heaplab plot run
    grep -qF '1 - p^n' run/figures/swap-cpu.svg
    grep -q 'mean wait' run/figures/swap-waits.svg
}

@test "bad flags are refused" {
    run -2 heaplab swap -a tlsf --admission fair
    [[ $output == *"fcfs skip aging any-partition own-partition"* ]]
    for flags in '--jobs 0' '--jobs 5-2' '--jobs 9 --stream 5' '--jobs 2 --arrival 9' \
        '--partitions 4K,,8K' '--swap-rate 0' '--quantum 0' '--by colour'; do
        # shellcheck disable=SC2086 # several words
        run -2 heaplab swap -a tlsf $flags
    done
}
