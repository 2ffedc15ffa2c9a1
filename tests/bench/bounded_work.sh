#!/usr/bin/env bash
# Instructions per operation, by callgrind, as the number of live blocks grows.
set -euo pipefail
operations=200000
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# instructions NAME OPTIONS LIVE
instructions() {
    valgrind -q --tool=callgrind --callgrind-out-file="$scratch/out" --instr-atstart=no \
        --toggle-collect='measured_*' \
        build/bench/bounded_work "build/plugins/$1.so" "$2" "$3" $operations
    awk -v operations=$operations '$1 == "totals:" { print $2 / operations }' "$scratch/out"
}

printf '%-20s%10s%10s%10s  %s\n' 'live blocks' 1000 30000 1000000 'growth (target: at most 1.1)'
for design in tlsf: buddy: buddy:tags=bitmap buddy:tags=code pow2:; do
    counts=()
    for live in 1000 30000 1000000; do
        counts+=("$(instructions "${design%%:*}" "${design#*:}" $live)")
    done
    echo "${design%:} ${counts[*]}" |
        awk '{ printf "%-20s%10.1f%10.1f%10.1f  %.2f\n", $1, $2, $3, $4, $4 / $2 }'
done
