#!/usr/bin/env bash
# Checks the given files, or every tracked one: clang-format, clang-tidy, shellcheck, and a
# compile under gcc and clang in which any warning is an error.
set -euo pipefail
cd "$(dirname "$0")/.."

flags=(-std=c11 -D_GNU_SOURCE -I. -Iallocators -Iallocators/adapters)
strict=(-Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Werror)
# At its default depth the static analyser alone would take over ten minutes.
analysis_budget=(-Xclang -analyzer-config -Xclang max-nodes=10000)

files=("$@")
if ((${#files[@]} == 0)); then mapfile -t files < <(git ls-files); fi

# each PATTERN COMMAND...: runs the command on all cores, once for each matching file, given as {}.
each() {
    local pattern=$1
    shift
    echo "lint: $1" >&2
    printf '%s\n' "${files[@]}" | { grep -E "$pattern" || true; } |
        xargs -r -d '\n' -P "$(nproc)" -I {} "$@" 2> >(grep -v 'warnings\? generated' >&2)
}

status=0
each '\.(c|h|cpp)$' clang-format --dry-run --Werror {} || status=1
each '\.(sh|bash|bats)$|^\.ci/run$' shellcheck -x {} || status=1
each '\.c$' gcc "${flags[@]}" "${strict[@]}" -O2 -S -o /dev/null {} || status=1
each '\.c$' clang "${flags[@]}" "${strict[@]}" -fsyntax-only {} || status=1
each '\.c$' clang-tidy --quiet {} -- "${flags[@]}" "${analysis_budget[@]}" || status=1
exit "$status"
