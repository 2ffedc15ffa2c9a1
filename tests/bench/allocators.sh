#!/usr/bin/env bash
# tlsf and seglist against glibc on the shipped traces, in one run: time and resident utilization.
# Workloads given as arguments replace those.
set -euo pipefail
if (($# == 0)); then set -- workloads/traces/*.hlt; fi

build/heaplab run --csv --rounds "${ROUNDS:-3}" -a system:glibc -a tlsf -a seglist "$@" |
    awk -F, '
    NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i; next }
    $column["status"] != "ok" { print; failed = 1; next }
    $1 == "tlsf" { traces[++count] = $2 }
    { time[$1, $2] = $column["ns_per_op"]; resident[$1, $2] = $column["resident_utilization"] }
    END {
        if (failed || !count) exit 1
        printf "%-36s%12s%15s%26s\n", "", "tlsf/glibc", "seglist/glibc", "tlsf - glibc utilization"
        for (i = 1; i <= count; i++) {
            t = traces[i]
            tlsf = time["tlsf", t] / time["system:glibc", t]
            seglist = time["seglist", t] / time["system:glibc", t]
            gap = resident["tlsf", t] - resident["system:glibc", t]
            printf "%-36s%12.2f%15.2f%+26.3f\n", t, tlsf, seglist, gap
            tlsf_logs += log(tlsf); seglist_logs += log(seglist); gaps += gap
            if (i == 1 || gap < worst) worst = gap
        }
        printf "time over glibc, geometric mean: tlsf %.2f, seglist %.2f (target: at most 1)\n",
            exp(tlsf_logs / count), exp(seglist_logs / count)
        printf "resident utilization, tlsf less glibc: mean %+.3f, worst %+.3f", gaps / count, worst
        print " (target: at least -0.02)"
    }'
