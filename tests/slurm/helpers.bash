# Shared by the tests on the mock and on a real Slurm.

# eventually COMMAND...
eventually() {
    for _ in {1..1200}; do
        "$@" && return
        sleep 0.1
    done
    false
}

# exact_columns RUN: all that must not depend on where a cell ran.
exact_columns() {
    sqlite3 :memory: '.import --csv /dev/stdin cells' \
        'SELECT stage, allocator, workload, status, ops, peak_live, capacity, peak_extent,
                utilization, searches, inspected_per_search, splits, merges FROM cells' <"$1/cells.csv"
    cat "$1/checks.csv"
}

# in_background ARGUMENT...: heaplab suite, as $SUITE_PID, with its messages in ./said.
in_background() {
    env --default-signal heaplab suite "$@" >/dev/null 2>said 3>&- &
    SUITE_PID=$!
}

# ends_with STATUS
ends_with() {
    local status=0
    wait "$SUITE_PID" || status=$?
    unset SUITE_PID
    cat said
    ((status == $1))
}

teardown() {
    if [[ -n ${SUITE_PID-} ]]; then kill "$SUITE_PID" && wait "$SUITE_PID"; fi
    true
}

# shellcheck disable=SC2016,SC2034 # a shell, or Slurm, could take any of this for more than a name
AWKWARD='it'\''s $(touch ran) `touch ran` "%j"'
