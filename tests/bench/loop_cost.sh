#!/usr/bin/env bash
# The timed loop against a minimal hand-written one, on every shipped trace.
set -euo pipefail
cd workloads/traces
../../build/bench/loop_cost ./*.hlt
