#!/usr/bin/env bash
# Checked operations a second, on one core with the sanitizers, from the seed corpus.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

build/heaplab fuzz -a explicit -a tlsf -a buddy --engine libfuzzer --engine afl --seconds 4 --seed 1 \
    --csv -o "$work" |
    awk -F, 'NR > 1 { printf "%-9s %-9s %8.0f checked operations a CPU second (target: 200000)\n", $1, $2, $7 / $5 }'
