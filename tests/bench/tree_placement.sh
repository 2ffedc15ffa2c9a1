#!/usr/bin/env bash
# tree against explicit:order=address on the shipped traces: the same blocks, in less time.
set -euo pipefail
mapfile -t traces < <(basename -s .hlt workloads/traces/*.hlt)

for fit in first best; do build/bench/tree_placement $fit "${traces[@]}"; done
