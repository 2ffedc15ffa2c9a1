#!/usr/bin/env bash
# run.sh PROGRAM: runs the tests that were built with ThreadSanitizer.
set -euo pipefail
export TSAN_OPTIONS=halt_on_error=1:exitcode=66

# On recent kernels, random addresses can fall where the sanitizer keeps its own memory.
program=(timeout 120 "$1")
if setarch -R true 2>/dev/null; then program=(setarch -R "${program[@]}"); fi

"${program[@]}"

# A clean run means something only if a race would have been seen.
report=$("${program[@]}" --with-a-race 2>&1) || true
if [[ $report != *"data race"* ]]; then
    echo "ThreadSanitizer missed a race that was put there for it" >&2
    exit 1
fi
