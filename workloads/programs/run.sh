#!/usr/bin/env bash
# usage: run.sh NAME [PREFIX...]
# Runs one program of programs.txt, which prints the same thing every time. PREFIX is a command to
# run it under, such as `heaplab record -o "$PWD/x.hlt" --`; paths in it must be absolute.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)

stop() {
    echo "run.sh: $1" >&2
    exit 2
}

(($# > 0)) || stop "usage: run.sh NAME [PREFIX...]"
while read -r name packages _ words; do
    [[ $name == "$1" ]] && break
done <"$here/programs.txt" || true
[[ $name == "$1" && $name != "#" && -n $name ]] || stop "programs.txt has no program named '$1'"
shift

# Debian's own, whatever else is on the PATH.
read -r -a command <<<"/usr/bin/$words"
[[ -x ${command[0]} ]] || stop "${command[0]} is missing: install ${packages//,/ and }"

folder=$("$here/prepare.sh")
cd "$folder"
while read -r setting; do
    [[ $setting == "#"* ]] || export "${setting?}"
done <"$here/environment.txt"
exec "$@" "${command[@]}"
