#!/usr/bin/env bash
# How long `plot` takes on a run of the quick suite's size. RUN may name a real one.
set -euo pipefail

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [[ -n ${RUN:-} ]]; then
    cp -rL "$RUN" "$work/run"
else
    allocators=(system:{glibc,jemalloc,mimalloc,tcmalloc} tlsf seglist tree buddy fibonacci pow2
        "explicit:fit="{first,next,best} implicit freelist bump)
    workloads=("steady:live=200,ops=2000,seed="{1..12})
    {
        printf '%s\n' 'heaplab-suite 1' '[run]' 'rounds = 1' "${allocators[@]/#/allocator = }"
        printf 'workload = %s\n' "${workloads[@]}"
        printf '%s\n' '[explain]' 'rounds = 1'
        printf 'allocator = %s\n' "${allocators[@]:3:6}"
        printf 'workload = %s\n' "${workloads[@]:0:2}"
    } >"$work/bench.suite"
    build/heaplab suite "$work/bench.suite" -o "$work/run" >/dev/null 2>&1
fi

TIMEFORMAT='plot: %R s, using %U + %S s of CPU (target: under 20 s on two cores)'
time build/heaplab plot "$work/run" 2>/dev/null | grep '^Figures'
