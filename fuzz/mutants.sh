#!/usr/bin/env bash
# usage: [ENGINES='libfuzzer afl replay'] fuzz/mutants.sh [--apply-only] [MUTANT...]
# Plants each defect of fuzz/mutants in a copy of the allocators, and prints a Markdown table of how
# soon it is found with the allocator's own check off. "replay" is no fuzzer, but `heaplab check` on
# ordinary workloads. Exits with 1 if a patch does not apply or a target is missed.
# Times are the engine's CPU seconds, then wall seconds; on a busy machine set PATIENCE=5.
set -euo pipefail
cd "$(dirname "$0")/.."

declare -A limit=([libfuzzer]=20 [afl]=60)
read -ra engines <<<"${ENGINES:-libfuzzer afl replay}"
work=build/mutants

# header MUTANT FIELD
header() { sed -n "s/^$2: //p" "fuzz/mutants/$1.patch"; }

# A patch has no context, so that it outlasts changes nearby. Its line must then be the only such.
applies() {
    local patch=fuzz/mutants/$1.patch file
    [[ -f $patch ]] || { echo "$1: there is no such mutant" >&2 && return 1; }
    file=$(sed -n 's|^+++ b/||p' "$patch")
    [[ $(grep -cFx -- "$(sed -n '/^@@/,$s/^-//p' "$patch")" "$file") == 1 ]] ||
        { echo "$patch no longer applies to $file" >&2 && return 1; }
}

plant() {
    rm -rf "${work:?}/$1"
    mkdir -p "$work/$1"
    cp -r allocators "$work/$1"
    patch --silent --force --no-backup-if-mismatch -p1 -d "$work/$1" <"fuzz/mutants/$1.patch"
}

# fuzz MUTANT ENGINE: prints "CPU (WALL)", or "missed"
fuzz() {
    local folder=$work/$1/$2 status=0
    build/heaplab fuzz -a "$work/$1/$(header "$1" Source)" --engine "$2" --ignore self-check --csv \
        --seconds $((limit[$2] * ${PATIENCE:-1})) -o "$folder" >"$folder.csv" 2>"$folder.log" || status=$?
    ((status <= 1)) || { cat "$folder.log" >&2 && exit 2; }
    awk -F, -v limit="${limit[$2]}" 'NR == 2 {
        if ($3 == "ok" || $5 > limit) print "missed"; else printf "%.2f (%.1f)\n", $5, $4 }' "$folder.csv"
}

replay() {
    local source status=0
    source=$work/$1/$(header "$1" Source)
    local workloads=(sqlite ffmpeg)
    case $source in
    */pool.c | */partitions.c) workloads=("steady:ops=20000,max=1024") ;;
    */collectors/*) workloads=(mutation:steps=10000 binary-trees:depth=10) ;;
    esac
    cc -O1 -fno-inline -fPIC -shared -fno-strict-aliasing -D__SANITIZE_ADDRESS__ \
        -o "$work/$1/plain.so" "$source"
    build/heaplab check -a "$work/$1/plain.so" --ignore self-check "${workloads[@]}" \
        >"$work/$1/replay.log" 2>&1 || status=$?
    ((status <= 1)) || { cat "$work/$1/replay.log" >&2 && exit 2; }
    if ((status == 1)); then echo caught; else echo no; fi
}

# The invariant and the length of the first engine's finding.
finding() {
    local traces=("$work/$1"/*/*/findings/*.trace)
    [[ -f ${traces[-1]} ]] || return 0
    awk '$1 == "finding" { rule = $2 } $1 == "begin" { first = NR }
         $1 == "end" { print rule ", " NR - first - 1 }' "${traces[-1]}"
}

measure() {
    local row engine
    row="| $1 | $(header "$1" Kind) |"
    plant "$1"
    for engine in "${engines[@]}"; do
        if [[ $engine == replay ]]; then row+=" $(replay "$1") |"; else row+=" $(fuzz "$1" "$engine") |"; fi
    done
    echo "$row $(finding "$1") |"
}

# summarize ENGINE COLUMN
summarize() {
    cut -d'|' -f"$2" "$table" | sed 's/missed/999/' | sort -n | awk -v engine="$1" -v limit="${limit[$1]:-}" '
        { time[NR] = $1; found += $1 == "caught" || ($1 + 0 == $1 && $1 < 999) }
        END {
            median = (time[int((NR + 1) / 2)] + time[int(NR / 2) + 1]) / 2
            printf "%s finds %d of %d", engine, found, NR
            if (limit) printf " within %d s; median %.2f s, longest %.2f s", limit, median, time[found]
            print ""
            exit limit && (found < NR || (engine == "libfuzzer" && NR >= 40 && median >= 2))
        }'
}

only_applies=false
if [[ ${1:-} == --apply-only ]]; then only_applies=true && shift; fi
mutants=("$@")
if (($# == 0)); then mapfile -t mutants < <(basename -s .patch fuzz/mutants/*.patch); fi

status=0
for mutant in "${mutants[@]}"; do applies "$mutant" || status=1; done
if $only_applies || ((status != 0)); then exit $status; fi

echo "| mutant | kind |$(printf ' %s |' "${engines[@]}") finding, operations |"
echo "|---|---|$(printf -- '---|%.0s' "${engines[@]}")---|"
table=$(mktemp)
trap 'rm -f "$table"' EXIT
shopt -s inherit_errexit
for mutant in "${mutants[@]}"; do measure "$mutant" | tee -a "$table"; done
echo
for i in "${!engines[@]}"; do summarize "${engines[i]}" $((i + 4)) || status=1; done
exit $status
