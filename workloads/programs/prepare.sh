#!/usr/bin/env bash
# usage: prepare.sh [CACHE]
# Makes the programs' inputs, unless they are there, and prints the path of their folder. It is in
# the user's cache, since an installed heaplab cannot write beside this script.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
cache=${1:-${XDG_CACHE_HOME:-~/.cache}/heaplab}
export LC_ALL=C

generate() {
    awk -v kind="$1" -v count="$2" -v seed="$3" -f "$here/generate.awk"
}

fill() {
    cp "$here"/inputs/* .
    generate prose 3000 1 >prose.txt
    generate prose 1700 11 >essay.txt
    generate json 3000 2 >orders.json
    generate xml 3000 3 >orders.xml
    generate c 12 4 >module0.c
    generate c 30 5 >module1.c
    for n in 2 3 4 5; do
        generate c 4 $((n + 4)) | clang -O1 -fPIC -flto=thin -c -x c -o "module$n.o" -
    done
    git init --quiet --bare --template= history.git
    generate history 600 10 | git --git-dir=history.git fast-import --quiet
}

# Named after all that goes into it, so that versions of heaplab can share the cache.
recipe=$({ cat "$here"/{prepare.sh,generate.awk,inputs/*} && clang --version; } | sha256sum)
folder=$cache/programs-${recipe:0:16}

if [[ ! -d $folder ]]; then
    mkdir -p "$cache"
    draft=$(mktemp -d "$folder.XXXXXX")
    trap 'rm -rf "$draft"' EXIT
    (cd "$draft" && fill)
    # Several may be started at once, even on different machines, and the first to finish wins.
    mv --no-target-directory "$draft" "$folder" 2>/dev/null || [[ -d $folder ]]
fi
echo "$folder"
