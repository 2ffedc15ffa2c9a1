#!/usr/bin/env bats
# Suite files, and the run that a suite leaves.
# shellcheck disable=SC2154 # bats sets $stderr

load helpers
load suite_helpers

@test "a version 1 suite, saved on Windows, gathers its stages in results/latest" {
    sed 's/$/\r/' "$DATA/version-1.suite" | iconv -t UTF-16 >windows.suite
    run -0 heaplab suite windows.suite
    output=$(cat results/latest/cells.csv)
    [ "$(field allocator 1) $(field allocator 2)" = "explicit:fit=best system:glibc" ]
    jq -e '[.stages[].command] == ["check", "run", "run"]' results/latest/manifest.json
    [ -s results/latest/report.html ]
}

# refused_at LINE CAUSE LINES...: a suite of those lines, after one good stage
refused_at() {
    local line=$1 cause=$2
    shift 2
    printf '%s\n' 'heaplab-suite 1' '[run]' 'allocator = explicit' 'workload = steady' "$@" >bad.suite
    run -2 --separate-stderr heaplab suite bad.suite
    [[ $stderr == "heaplab: bad.suite:$line: "*"$cause"* ]]
    [ ! -e results ]
}

@test "a mistake is reported with its line before anything runs" {
    refused_at 5 "unknown stage 'walk'" '[walk]'
    refused_at 5 "no key 'colour'" 'colour = red'
    refused_at 5 'rounds = VALUE' 'rounds'
    refused_at 5 "not 'many'" 'rounds = many'
    refused_at 5 'no allocator given' '[check]' 'workload = steady'
    refused_at 7 'unknown allocator' '[check]' 'workload = steady' 'allocator = nonsense'
    refused_at 5 'worse' 'allocator = explicit:fit={best,worse}'
    refused_at 5 'not closed' 'allocator = explicit:fit={best,worst'
    refused_at 5 'nested' 'allocator = {tlsf,explicit:fit={best,worst}}'
    refused_at 5 'smaller first' 'workload = steady:seed={4..1}'
    refused_at 5 'more than 1000' 'workload = steady:seed={1..99},live={1..99}'
    refused_at 5 'cannot be swept' 'capacity = {2x,3x}'
    refused_at 5 'share takes' 'share = 0'
    refused_at 5 'standard input' 'workload = -'
    refused_at 5 '64 threads' '[scale]' 'allocator = tlsf' 'workload = churn:ops=40' 'threads = 64'
    write_suite bad.suite 'budget = 2 days' '[claims]'
    run -2 heaplab suite bad.suite
    [[ $output == *"bad.suite:2: a budget is a time"* ]]
}

@test "a suite of a later version is refused" {
    printf 'heaplab-suite 99\n[run]\n' >later.suite
    run -2 --separate-stderr heaplab suite later.suite
    [[ $stderr == *"later.suite:1: "*"up to version"* ]]
}

@test "a finding in any stage fails the suite" {
    printf '%s\n' 'heaplab-suite 1' '[check]' 'workload = steady:ops=10' \
        "allocator = $ROOT/tests/plugins/faulty.c:defect=overlap" >finding.suite
    run -1 heaplab suite finding.suite -o found
    grep -q ',corrupt,' found/checks.csv
}

@test "a dry run of a version 2 suite lists each cell of its sweeps, and writes nothing" {
    run -0 --separate-stderr heaplab suite "$DATA/version-2.suite" --dry-run --csv
    [ "${#lines[@]}" = 10 ]
    [ "$(field allocator 2) $(field workload 2)" = "explicit:fit=first,order=address steady:live=10,ops=100,seed=1" ]
    [ "$(field allocator 7) $(field part 7)" = "explicit:fit=best,order=lifo 2" ]
    [ "$(field command 9) $(field timed 9)" = "fuzz no" ]
    [ ! -e results ] && [ ! -e kept ]
}

@test "braces in a file's name or in a command are no sweep" {
    write_trace 'a{1,2}.trace' 'alloc b0 16'
    write_suite braces.suite '[check]' 'allocator = tlsf' 'workload = a{1,2}.trace' \
        '[programs]' 'allocator = tlsf' 'command = echo {a,b}'
    run -0 --separate-stderr heaplab suite braces.suite --dry-run --csv
    [ "$(field workload 1) $(field workload 2) ${#lines[@]}" = "a{1,2}.trace echo {a,b} 3" ]
}

@test "a folder's traces are parts of their own, with the course's mean over them all" {
    mkdir course
    printf '%s\n' 0 1 2 1 'a 0 100' 'f 0' >course/a.rep
    printf '%s\n' 0 1 2 1 'a 0 9000' 'f 0' >$'course/caf\xe9.rep'
    write_suite course.suite '[run]' 'allocator = {tlsf, buddy}' 'workload = course' 'rounds = 0'
    heaplab suite course.suite -o parts
    heaplab run -a tlsf -a buddy course --rounds 0 -o whole
    jq -e '.parts | length == 2' parts/manifest.json
    diff <(cut -d, -f1-5 parts/means.csv) whole/means.csv
}
