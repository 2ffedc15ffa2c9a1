#!/usr/bin/env bash
# Redraws the README's figure from the first stage of the reference run.
set -euo pipefail
cd "$(dirname "$0")/../.."
run=$(mktemp -d)
trap 'rm -rf "$run"' EXIT

cp results/reference/manifest.json "$run"
grep -E ',(stage|1)$' results/reference/cells.csv >"$run/cells.csv"
build/heaplab plot "$run" >/dev/null
cp "$run/figures/overview.png" plots/readme/
