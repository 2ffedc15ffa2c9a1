#!/usr/bin/env bash
# usage: ./run_all.sh [--no-install] [quick|nightly|paper|FILE] [FLAGS of heaplab suite]
# Installs what is missing, builds heaplab, and runs a suite: quick, unless another is named.
set -euo pipefail

install_flags=()
suite_flags=()
suite=quick
while (($# > 0)); do
    case $1 in
    --no-install) install_flags=("$1") ;;
    -h | --help) sed -n '2,3s/^# //p' "$0" && exit ;;
    -o | --output | --against) suite_flags+=("$1" ${2:+"$(realpath -m -- "$2")"}) && shift ;;
    --budget | --shard) suite_flags+=("${@:1:2}") && shift ;;
    --dry-run | --csv | --resume | --budget=* | --shard=*) suite_flags+=("$1") ;;
    -*) echo "unknown flag $1; see $0 --help" >&2 && exit 2 ;;
    *) suite=$1 ;;
    esac
    shift || break
done
if [[ $suite == */* || -f $suite ]]; then suite=$(realpath -m -- "$suite"); fi

# Status 1 means a finding, so a failure to get that far is 2.
cd "$(dirname "$0")"
scripts/install-packages.sh "${install_flags[@]}" build run || exit 2
echo "Building heaplab" >&2
make --silent || exit 2
exec build/heaplab suite "$suite" "${suite_flags[@]}"
