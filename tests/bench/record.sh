#!/usr/bin/env bash
# What recording costs: the whole `heaplab record` command against the plain run, with heaptrack
# alongside, and the bytes on disk for each operation.
set -euo pipefail

heaplab=$PWD/build/heaplab
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# seconds NAME RUNS [PREFIX...]: the median time of the program under the prefix.
seconds() {
    local name=$1 runs=$2
    shift 2
    # shellcheck disable=SC2016 # the inner shell quotes the words and joins them into one command
    workloads/programs/run.sh "$name" bash -c \
        'words=("${@:3}"); hyperfine -N --runs "$1" --export-json "$2" "${words[*]@Q}"' - \
        "$runs" "$scratch/times.json" "$@" >"$scratch/log" 2>&1 || { cat "$scratch/log" >&2 && exit 1; }
    jq '.results[0].median' "$scratch/times.json"
}

printf '%-14s%10s%8s%18s%11s%22s\n' program ops plain "record (<= 1.3x)" heaptrack "bytes per op (<= 2)"
for name in clang-format gawk jq lua perl python sqlite xmllint; do
    plain=$(seconds "$name" 7)
    recorded=$(seconds "$name" 7 "$heaplab" record -o "$scratch/x.hlt" --)
    tracked=0
    if command -v heaptrack >/dev/null; then tracked=$(seconds "$name" 1 heaptrack -o "$scratch/x"); fi
    ops=$("$heaplab" info "$scratch/x.hlt" | awk '$1 == "operations" { print $2 }')
    awk -v name="$name" -v ops="$ops" -v plain="$plain" -v recorded="$recorded" \
        -v tracked="$tracked" -v bytes="$(stat -c %s "$scratch/x.hlt")" 'BEGIN {
        printf "%-14s%10d%7.3fs%17.2fx%11s%22.2f\n", name, ops, plain, recorded / plain,
            tracked ? sprintf("%.2fx", tracked / plain) : "missing", bytes / ops }'
done
