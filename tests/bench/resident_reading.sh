#!/usr/bin/env bash
# peak_resident against an independent reading.
set -euo pipefail

# mimalloc gives memory back by the clock, so a slower replay, such as the independent one, has a
# lower peak. With that put off, the two meters watch the same heap.
export MIMALLOC_DECOMMIT_DELAY=1000000

for peer in glibc=libc.so.6 jemalloc=libjemalloc.so.2 mimalloc=libmimalloc.so.2 \
    tcmalloc=libtcmalloc_minimal.so.4; do
    for workload in ffmpeg perl sqlite; do
        ours=$(build/heaplab run --csv --rounds 0 -a "system:${peer%=*}" $workload |
            awk -F, 'NR == 2 { print $8 }')
        other=$(build/bench/resident_reading $workload |
            LD_PRELOAD=${peer#*=} build/bench/resident_reading)
        echo "${peer%=*} $workload $ours $other"
    done
done | awk '{ gap = 100 * ($3 / $4 - 1); if (gap * gap > worst * worst) worst = gap
              printf "%-9s %-7s heaplab %9d, independent %9d: %+.2f%%\n", $1, $2, $3, $4, gap }
        END { printf "largest difference %+.2f%% (target: within 3%%)\n", worst }'
