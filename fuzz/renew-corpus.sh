#!/usr/bin/env bash
# usage: fuzz/renew-corpus.sh [SECONDS]
# Fuzzes each built-in, and adds to the seed corpus the inputs that reach code which it does not.
set -euo pipefail
cd "$(dirname "$0")/.."

seeds=fuzz/corpus-v1
work=build/corpus
mkdir -p "$work"

for source in allocators/*.c allocators/collectors/*.c; do
    name=$(basename "$source" .c)
    if [[ ${1:-} != 0 ]]; then build/heaplab fuzz -a "$name" --seconds "${1:-30}" -o "$work"; fi
    # Unoptimised, an edge is a branch of the source, however many policies share it.
    clang -O0 -fPIC -shared -fsanitize-coverage=inline-8bit-counters -o "$work/$name.so" "$source"
    mapfile -t shortest_first < <(find "$work/$name/corpus-v1" -type f -printf '%s %p\n' | sort -n | cut -d' ' -f2)
    build/fuzz/play "$work/$name.so" "$seeds"/* "${shortest_first[@]}" | while read -r input; do
        if [[ $input != "$seeds"/* ]]; then cp "$input" "$seeds/$name-$(sha1sum <"$input" | cut -c1-8)"; fi
    done
done
