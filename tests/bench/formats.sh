#!/usr/bin/env bash
# Trace files: their size, how fast each format loads, and how time and memory grow with length.
# It needs 2 GB of memory. LONGEST_TEXT=100000000 takes text as far as .hlt, in a minute more.
set -euo pipefail
load=build/bench/load_trace
declare -A longest=([hlt]=100000000 [rep]=${LONGEST_TEXT:-20000000})
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# quickest FILE RUNS: operations, seconds and peak bytes.
quickest() {
    for ((run = 0; run < $2; run++)); do
        $load "$1" 2>"$scratch/messages" || { cat "$scratch/messages" >&2 && exit 1; }
    done | sort -g -k 2 | sed -n 1p
}

# speed LABEL FILE TARGET
speed() {
    quickest "$2" 3 | awk -v label="$1" -v target="$3" \
        '{ printf "%-28s %6.1f M ops/s (target: at least %d)\n", label, $1 / $2 / 1e6, target }'
}

for file in workloads/traces/*.hlt; do
    quickest "$file" 5 | awk -v name="${file##*/}" -v bytes="$(stat -c %s "$file")" '
        { printf "%-28s %6.1f M ops/s (target: at least 30)  %.2f bytes/op (target: at most 2)\n",
                 name, $1 / $2 / 1e6, bytes / $1 }'
done

$load perl 1000000 "$scratch"/real.{rep,trace} 2>/dev/null
speed .rep "$scratch/real.rep" 5
speed .trace "$scratch/real.trace" 5
gzip -1 -k "$scratch/real.rep"
speed ".rep through gzip" "$scratch/real.rep.gz" 5
awk 'NR > 4 { $2 = sprintf("4%09d", $2); print }' "$scratch/real.rep" >"$scratch/real.script"
speed "script, ids from 4000000000" "$scratch/real.script" 5
for format in mtrace valgrind heaptrack-raw heaptrack csv; do
    awk -v format=$format -f tests/data/formats/rep-as-log.awk "$scratch/real.rep" >"$scratch/log"
    speed $format "$scratch/log" 5
done

for format in hlt rep; do
    $load perl $((longest[$format] / 10)) "$scratch/short.$format" 2>/dev/null
    $load perl "${longest[$format]}" "$scratch/long.$format" 2>/dev/null
    { quickest "$scratch/short.$format" 1 && quickest "$scratch/long.$format" 1; } | awk -v format=$format '
        { printf ".%s, %3d M ops: %5.1f ns/op, %4.1f bytes of memory/op\n", format, $1 / 1e6, $2 / $1 * 1e9, $3 / $1 }
        NR == 2 { printf ".%s, 10 times the length: %.1f times the time, %.1f times the memory (target: 10)\n",
                         format, $2 / seconds, $3 / bytes }
        { seconds = $2; bytes = $3 }'
done
