#!/usr/bin/env bash
# What recording costs: the whole `heaplab record` command against the plain run, with heaptrack
# alongside, and the bytes on disk for each operation. heaplab reads on a second core while the
# program runs, so the processor time of the two together is shown as well.
set -euo pipefail

heaplab=$PWD/build/heaplab
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# seconds NAME [PREFIX...]: the program's elapsed and processor time under the prefix.
seconds() {
    # shellcheck disable=SC2016 # the inner shell quotes the words and joins them into one command
    workloads/programs/run.sh "$1" bash -c \
        'words=("${@:2}"); hyperfine -N --runs 1 --export-json "$1" "${words[*]@Q}"' - \
        "$scratch/times.json" "${@:2}" >"$scratch/log" 2>&1 || { cat "$scratch/log" >&2 && exit 1; }
    jq -r '.results[0] | "\(.median) \(.user + .system)"' "$scratch/times.json"
}

printf '%-14s%8s%9s%18s%12s%11s%21s\n' program ops plain "record (<= 1.3x)" "both cores" heaptrack \
    "bytes per op (<= 2)"
for name in clang-format gawk git lua perl python sqlite xmllint; do
    # Interleaved, since the machine's speed drifts.
    rm -f "$scratch"/{plain,recorded}
    for _ in {1..9}; do
        seconds "$name" >>"$scratch/plain"
        seconds "$name" "$heaplab" record -o "$scratch/x.hlt" -- >>"$scratch/recorded"
    done
    plain=$(sort -g "$scratch/plain" | sed -n 5p)
    recorded=$(sort -g "$scratch/recorded" | sed -n 5p)
    tracked="0 0"
    if command -v heaptrack >/dev/null; then tracked=$(seconds "$name" heaptrack -o "$scratch/x"); fi
    ops=$("$heaplab" info "$scratch/x.hlt" | awk '$1 == "operations" { print $2 }')
    echo "$name $ops $(stat -c %s "$scratch/x.hlt") $plain $recorded $tracked" | awk '{
        printf "%-14s%8d%8.3fs%17.2fx%11.2fx%11s%21.2f\n", $1, $2, $4, $6 / $4, $7 / $5,
            $8 ? sprintf("%.2fx", $8 / $4) : "missing", $3 / $2 }'
done
