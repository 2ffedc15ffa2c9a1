#!/usr/bin/env bash
# The time that the quick suite gives to claims.
set -euo pipefail

mapfile -t arguments < <(sed -n '/^\[claims\]/,/^$/{s/^claim = //p;s/^seeds = /--seeds=/p}' \
    harness/suites/quick.suite)
SECONDS=0
build/heaplab claims --csv "${arguments[@]}" >/dev/null 2>&1
echo "the quick suite's claims: $SECONDS s (target: at most 35 s on two cores)"
