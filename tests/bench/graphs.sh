#!/bin/bash
# Placing the exact frees of an object graph takes time in proportion to its length, and the
# longest list of the tests also goes through the whole harness.
set -euo pipefail
TIMEFORMAT='%U %S'

cpu_seconds() {
    { time "$@" >/dev/null 2>&1; } 2>&1 | awk '{ print $1 + $2 }'
}

for shape in list:length cycles:length=1000,live=2,rings mutation:steps; do
    count=250000
    [[ $shape == cycles* ]] && count=250
    small=$(cpu_seconds build/heaplab info "$shape=$count")
    large=$(cpu_seconds build/heaplab info "$shape=$((8 * count))")
    awk -v name="${shape%%:*}" -v small="$small" -v large="$large" 'BEGIN {
        printf "%-9s 8 times as long loads in %.1f times the time (linear: 8; quadratic: 64)\n", name, large / small }'
done

echo "a list of 10 million nodes under the checker, on a stack of 1 MiB (target: ok):"
(ulimit -s 1024 && build/heaplab check -a refcount -a marksweep list:length=10000000,collect=yes)
