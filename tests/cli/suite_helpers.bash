# For the tests of suites. Load it after helpers.
# shellcheck disable=SC2034 # the tests use what is set here

# write_suite FILE LINE...
write_suite() {
    local file=$1
    shift
    printf '%s\n' 'heaplab-suite 2' "$@" >"$file"
}

# Untimed and timed parts, whose tables have columns that never vary.
write_small_suite() {
    write_suite small.suite '[check]' 'allocator = tlsf' 'workload = steady:ops=300,seed={1..4}' \
        '[run]' 'allocator = explicit:fit={first,best}' 'workload = steady:ops=300,seed={1..3}' 'rounds = 1' \
        '[min-heap]' 'allocator = tlsf' 'workload = steady:ops=300,seed={1,2}' 'precision = 20'
}

# exact_results RUN
exact_results() {
    cat "$1/checks.csv" "$1/min_heap.csv"
    sed -E 's/("[^",]*),([^"]*")/\1;\2/' "$1/cells.csv" | cut -d, -f1-7
}

# eventually COMMAND...: a loaded machine may take long, but a test need not wait once it is so.
eventually() {
    local try
    for ((try = 0; try < 1200; try++)); do
        if "$@"; then return; fi
        sleep 0.05
    done
    echo "never true: $*" && false
}

# start_suite ARGUMENT...: in the background, as $suite, and as a terminal would: in a process group
# of its own, and not deaf to Ctrl-C. Everything that it starts bears a mark.
start_suite() {
    setsid env --default-signal "MARK=$BATS_TEST_TMPDIR" heaplab suite "$@" >>log 2>&1 3>&- &
    suite=$!
}

marked_processes() {
    grep -lsxzF "MARK=$BATS_TEST_TMPDIR" /proc/[0-9]*/environ | cut -d/ -f3
}

all_are_gone() {
    [ -z "$(marked_processes)" ]
}

teardown() {
    marked_processes | xargs -r kill -KILL 2>/dev/null || true
}

# A [programs] stage that runs ./script.sh, which holds these lines.
script_stage() {
    printf '%s\n' '#!/bin/sh' "$@" >script.sh
    chmod +x script.sh
    printf '%s\n' '[programs]' 'allocator = system:glibc' 'command = script: ./script.sh' 'rounds = 1' \
        no-replay any-output
}
