#!/usr/bin/env bash
# generational against the Boehm collector on binary-trees, in a heap 3 times the live size.
set -euo pipefail

compare() {
    build/heaplab run --csv --rounds "${ROUNDS:-5}" --capacity 3x -a system:boehm -a generational \
        "$1" | awk -F, -v workload="$1" -v target="${2:-}" '
        NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i; next }
        $column["status"] != "ok" { print; failed = 1; next }
        { time[$1] = $column["ns_per_op"] }
        END {
            if (failed || NR != 3) exit 1
            printf "%-24s generational is %.2f times as fast as system:boehm %s\n", workload,
                time["system:boehm"] / time["generational"], target
        }'
}

compare binary-trees '(target: at least 1.5)'
compare binary-trees:size=24
compare binary-trees:walk=yes
