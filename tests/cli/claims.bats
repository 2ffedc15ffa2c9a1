#!/usr/bin/env bats
# heaplab claims. No test asserts a verdict that rests on time.

load helpers

PROGRAM=steady:live=500,ops=5000

# verdicts EXPECTED ARGUMENT...: every claim among the arguments gets that verdict.
verdicts() {
    local expected=$1 row
    shift
    run -0 --separate-stderr heaplab claims --csv --seeds 3 -w "$PROGRAM" "$@"
    [ "${#lines[@]}" -gt 1 ]
    for ((row = 1; row < ${#lines[@]}; row++)); do
        [ "$(field verdict "$row")" = "$expected" ] || { echo "$*: ${lines[row]}" && return 1; }
    done
}

# sizes_in_units FILE S: one request for each block size from 1 to S units of 32 bytes.
sizes_in_units() {
    local requests=() k
    for ((k = 1; k <= $2; k++)); do requests+=("alloc b$k $((32 * k - 8))"); done
    write_trace "$1" "${requests[@]}"
}

# near VALUE EXPECTED TOLERANCE
near() {
    between "$(awk "BEGIN { print $2 - $3 }")" "$1" "$(awk "BEGIN { print $2 + $3 }")"
}

@test "first and best fit obey the fifty-percent rule, at the p of a header-less simulation" {
    local workloads=() units
    for units in 10 100 1000; do
        sizes_in_units "$units.trace" "$units"
        workloads+=(-w "steady:live=1000,ops=300000,from=$units.trace")
    done
    heaplab claims -a tree:fit=first -a tree:fit=best --seeds 2 -o out "${workloads[@]}" \
        fifty-percent-recorded
    run -0 cat out/claim_conditions.csv
    local half_p=(0.200 0.4295 0.491 0.1015 0.2975 0.4295) row
    for row in 1 2 3 4 5 6; do
        between 0.97 "$(field measured "$row")" 1.03
        near "$(field baseline "$row")" "${half_p[row - 1]}" 0.012
        # Only the probes differ between these seeds, and p does not depend on them.
        [ "$(field baseline_low "$row")" = "$(field baseline_high "$row")" ]
    done
}

@test "the fifty-percent rule holds for a plug-in that coalesces, and fails without coalescing" {
    cp "$ROOT/build/plugins/seglist.so" mine.so
    verdicts holds -a ./mine.so -o out
    [ "$(field claim)" = fifty-percent ]
    [ "$(field predicted)" = 1 ]
    between "$(field low)" "$(field measured)" "$(field high)"
    [ "$(field timed)" = no ]
    verdicts fails -a ./mine.so:coalesce=none --seeds 2 fifty-percent
    [[ $(field conditions) == *"2M = 2A + B + e at every walk: fails"* ]]

    heaplab plot out
    [ -s out/figures/fifty-percent.png ]
    run -0 "$ROOT/scripts/verdicts.sh" out
    [[ $output == *"| holds |"*"## fifty-percent: holds"* ]]
}

@test "the rule fails under ordered release, and on a real program" {
    verdicts fails -a tlsf fifty-percent-ordered
    PROGRAM=first:of=jq,ops=20000 verdicts fails -a tlsf fifty-percent-recorded
}

@test "placement verdicts change with the subject" {
    verdicts holds -a tree:fit=best address-order seglist-near-best
    verdicts fails -a tree:fit=worst first-beats-best address-order real-programs
    verdicts fails -a bump seglist-near-best
    verdicts fails -a tree:min_split=4096 slivers
    verdicts fails -a tree rounding
}

@test "verdicts on a full heap change with the subject" {
    verdicts holds buddy-95
    PROGRAM=first:of=sqlite,ops=5000 verdicts fails -a bump buddy-95 ten-times
    verdicts fails -a seglist false-fragmentation
}

@test "verdicts on a block's layout change with the subject" {
    verdicts fails -a buddy:tags=bitmap stray-writes
    [[ $(field conditions) == "Most such writes break a heap with tags between blocks: fails"* ]]
    verdicts fails -a explicit stray-writes
    [[ $(field conditions) == *"between blocks: holds"*"tags apart: fails"*"notices: holds"* ]]
}

@test "collector verdicts change with the subject" {
    verdicts holds refcount-cycles conservative compaction
    verdicts fails -a refcount:cycles=collect refcount-cycles
    PROGRAM=first:of=sqlite,ops=5000 verdicts fails -a marksweep conservative compaction
}

@test "swapping verdicts change with the memory, and depends says on what" {
    verdicts depends swap-count
    [[ $(field conditions) == *"fails for linear quanta; otherwise holds"* ]]
    verdicts fails -a partitions:sizes=896Kx1 aging
    verdicts depends -a partitions:sizes=16Kx1 --seeds 2 multiprogramming
    [[ $(field conditions) == *"holds for n = 1 at p = 0.8, n = 1 at p = 0.5; otherwise fails"* ]]
}

@test "a timed claim says so, and saves a sample for each seed" {
    run -0 --separate-stderr heaplab claims --csv --seeds 2 -w "$PROGRAM" -a tlsf -o out syscall-cost
    [ "$(field timed)" = yes ]
    [ "$output" = "$(cat out/claims.csv)" ]
    [[ ${lines[0]} == claim,predicted,measured,low,high,verdict,conditions,* ]]
    run -0 cat out/claim_samples.csv
    [ "${#lines[@]}" -eq 5 ]
    [ "$(field seed 2)" = 2 ]
}

@test "a broken allocator is a finding, and gets no verdict" {
    build_plugin "$ROOT/tests/plugins/faulty.c" faulty.so
    run -1 --separate-stderr heaplab claims --csv -a ./faulty.so:defect=overlap -w "$PROGRAM" \
        real-programs
    [ "$(field verdict)" = "" ]
    [ "$(field measured)" = "" ]
    [[ $(field conditions) == *"not measured"*overlap* ]]
}

@test "mistakes are refused before anything is measured" {
    run -2 heaplab claims fifty
    [[ $output == *"unknown claim 'fifty'"*fifty-percent* ]]
    run -2 heaplab claims -a system:glibc fifty-percent
    [[ $output == *"needs an allocator with explicit free and a walk"* ]]
    run -2 heaplab claims --seeds 1
    run -2 heaplab claims -w - real-programs
    printf '%s\n' 'heaplab-suite 1' '[claims]' 'claim = nonsense' >bad.suite
    run -2 heaplab suite bad.suite -o out
    [[ $output == *"bad.suite:3"* ]]
}

@test "every claim's criteria can be listed, and are in the manual" {
    run -0 heaplab claims --criteria --csv
    local claim
    for claim in $(tail -n +2 <<<"$output" | cut -d, -f1 | uniq); do
        grep -q "^|.*\`$claim\`" "$ROOT/docs/claims.md"
    done
}
