#!/usr/bin/env bash
# usage: ./run_all.sh [--no-install] [SUITE]
# Installs what is missing, builds heaplab, and runs a suite: quick, unless another is named.
set -euo pipefail

install_flags=()
suite=quick
for word in "$@"; do
    case $word in
    --no-install) install_flags=("$word") ;;
    -h | --help) sed -n '2,3s/^# //p' "$0" && exit ;;
    -*) echo "unknown flag $word; see $0 --help" >&2 && exit 2 ;;
    *) suite=$word ;;
    esac
done
if [[ -f $suite ]]; then suite=$(realpath -- "$suite"); fi

cd "$(dirname "$0")"
scripts/install-packages.sh "${install_flags[@]}" build run
echo "Building heaplab" >&2
make --silent
exec build/heaplab suite "$suite"
