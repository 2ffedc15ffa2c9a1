#!/usr/bin/env bash
# usage: record.sh [NAME...]
# Records the shipped traces again, all of them by default, into workloads/traces.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
root=${here%/workloads/programs}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

names=("$@")
if (($# == 0)); then mapfile -t names < <(awk '/^[a-z]/ { print $1 }' "$here/programs.txt"); fi

for name in "${names[@]}"; do
    # Programs copy their environment, so each gets the same small one.
    env -i PATH=/usr/bin:/bin "$here/run.sh" "$name" \
        "$root/build/heaplab" record -o "$scratch/$name.hlt" -- >/dev/null
    child=$(awk -v name="$name" '$1 == name && $3 != "-" { print "." $3 ".1" }' "$here/programs.txt")
    mv "$scratch/$name$child.hlt" "$root/workloads/traces/$name.hlt"
done
