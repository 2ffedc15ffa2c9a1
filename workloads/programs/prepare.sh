#!/usr/bin/env bash
# Fills build/programs with the programs' inputs, unless it is up to date, and prints its path.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
folder=${here%/workloads/programs}/build/programs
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
    touch ready
}

# Several may be started at once.
exec 9<"$0"
flock 9

if [[ ! -e $folder/ready || -n $(find "$here" -type f -newer "$folder/ready") ]]; then
    rm -rf "$folder"
    mkdir -p "$folder"
    (cd "$folder" && fill)
fi
echo "$folder"
