#!/usr/bin/env bash
# sprint beside the best peer, in one run each: replay, threads and whole programs. The arguments
# choose among those three; it takes an idle machine.
# shellcheck disable=SC2016 # awk's fields
set -euo pipefail

field=(--csv -a sprint -a system:mimalloc -a system:tcmalloc -a system:jemalloc -a system:glibc)
tuned=(clang-format gawk gcc git python sqlite)
held_out=(ffmpeg jq lld lua perl xmllint)

# versus KEYS SPEED POWER SPACE: for each cell that the KEYS columns name, sprint's speed over the
# best peer's, where speed is the SPEED column to that power; and its SPACE beside mimalloc's.
versus() {
    gawk --assign keys="$1" --assign speed="$2" --assign power="$3" --assign space="$4" '
    BEGIN { FPAT = "[^,]*|\"[^\"]*\""; key_count = split(keys, key, " ") }
    NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i; next }
    $column["status"] != "ok" { print; failed = 1; next }
    {
        who = $column["allocator"]; cell = ""; fast = $column[speed] ^ power
        for (i = 1; i <= key_count; i++) cell = cell $column[key[i]] " "
        room[who, cell] = $column[space]
        if (who == "sprint") { cells[++count] = cell; ours[cell] = fast }
        else if (fast > best[cell]) { best[cell] = fast; peer[cell] = substr(who, 8) }
    }
    END {
        if (failed || !count) exit 1
        printf "%-32s %6s %-10s %s: sprint, mimalloc\n", keys, "speed", "over", space
        for (i = 1; i <= count; i++) {
            cell = cells[i]; mine = room["sprint", cell]; theirs = room["system:mimalloc", cell]
            printf "%-32s %6.2f %-10s %s %s\n", cell, ours[cell] / best[cell], peer[cell], mine, theirs
            speeds += log(ours[cell] / best[cell]); rooms += log(mine / theirs)
        }
        printf "geometric means: speed %.2f, space over mimalloc'\''s %.2f\n\n",
            exp(speeds / count), exp(rooms / count)
    }'
}

replay() {
    echo "Targets: speed of 1.2 on the mean and 0.9 on each; utilization at least mimalloc's."
    build/heaplab run "${field[@]}" --rounds "${ROUNDS:-15}" "$@" |
        versus workload ns_per_op -1 resident_utilization
}

if (($# == 0)); then set -- replay threads programs; fi
for part in "$@"; do
    case $part in
    replay)
        echo "The traces that it was tuned on." && replay "${tuned[@]}"
        echo "The held-out traces." && replay "${held_out[@]}"
        ;;
    threads)
        echo "Threads. Target: speed of 1."
        build/heaplab scale "${field[@]}" --rounds "${ROUNDS:-9}" --threads 2 --threads 4 churn \
            server producer-consumer false-sharing false-sharing:kind=passive lld |
            versus "workload threads" mops_per_s 1 peak_resident
        ;;
    programs)
        echo "Whole programs, as under exec. Target: speed of 1."
        build/heaplab programs "${field[@]}" --rounds "${ROUNDS:-15}" gawk gcc git lua perl python \
            sqlite xmllint | versus workload process_ms -1 peak_rss
        ;;
    *) echo "usage: $0 [replay] [threads] [programs]" >&2 && exit 2 ;;
    esac
done
