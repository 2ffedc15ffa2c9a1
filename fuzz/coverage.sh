#!/usr/bin/env bash
# usage: fuzz/coverage.sh [FUZZ_FOLDER]
# Plays the seed corpus on every built-in, with the corpora of an earlier `heaplab fuzz` if its
# folder is given, and prints gcov's count of the lines of allocators/ that were run. A line of a
# shared header counts once. Those that were missed are listed in build/coverage/missed.txt.
set -euo pipefail
shopt -s nullglob
corpora=${1:+$(realpath -- "$1")}
cd "$(dirname "$0")/.."

target=95
work=build/coverage
rm -rf "$work"
mkdir -p "$work"

for source in allocators/*.c allocators/collectors/*.c allocators/examples/simple.c; do
    name=$(basename "$source" .c)
    gcc -O0 --coverage -fPIC -Iallocators -c -o "$work/$name.o" "$source"
    gcc --coverage -shared -o "$work/$name.so" "$work/$name.o"
    build/fuzz/play "$work/$name.so" fuzz/corpus-v1/* ${corpora:+"$corpora/$name/corpus-v1"/*}
done

gcov --stdout "$work"/*.o | awk -F: -v target=$target -v missed="sort -t: -k1,1 -k2,2n >$work/missed.txt" '
    $3 == "Source" { file = $4; sub(/[^\/]+\/\.\.\//, "", file); next }
    $1 ~ /[0-9#=]/ && $2 + 0 > 0 && file ~ /^allocators/ {
        line = file ":" ($2 + 0)
        was_run[line] += $1 ~ /[0-9]/
        text[line] = substr($0, index($0, $2 ":") + length($2) + 1)
    }
    END {
        for (line in was_run) {
            split(line, part, ":")
            lines[part[1]]++; all++
            if (was_run[line]) { run[part[1]]++; all_run++ } else print line ":" text[line] | missed
        }
        row = "%-44s %5d of %5d  %5.1f%%"
        for (file in lines) printf row "\n", file, run[file], lines[file], 100 * run[file] / lines[file] | "sort"
        close("sort")
        printf row "  (target: %d%%)\n", "all", all_run, all, 100 * all_run / all, target
        exit 100 * all_run < target * all
    }'
