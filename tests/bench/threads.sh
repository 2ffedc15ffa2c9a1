#!/usr/bin/env bash
# What the threaded replay itself costs, and how surely check finds an ordinary race. Both need two
# idle cores.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

for workload in churn server producer-consumer; do
    build/heaplab scale --csv --threads 2 --rounds 5 -a system:glibc "$workload" |
        awk -F, -v workload="$workload" '
            NR == 1 { for (i = 1; i <= NF; i++) if ($i == "loop_mops_per_s") column = i }
            NR > 1 { speed[NR - 1] = $column }
            END { printf "%s, empty allocator: %.0f Mops/s on 1 thread, %.0f on 2: %.2fx%s\n",
                  workload, speed[1], speed[2], speed[2] / speed[1],
                  workload == "churn" ? " (target: 1.7x or more)" : "" }'
done

# The example allocator has no lock.
sed 's/\.name = .*/& .flags = HL_THREAD_SAFE,/' allocators/examples/simple.c >"$work/unlocked.c"
caught=0
for seed in {1..10}; do
    status=0
    build/heaplab check -a "$work/unlocked.c" --timeout 2 \
        "churn:threads=2,ops=20000,live=20,seed=$seed" >/dev/null || status=$?
    caught=$((caught + (status == 1)))
done
echo "an unlocked free list that claims HL_THREAD_SAFE: caught in $caught of 10 checks (target: 10)"
