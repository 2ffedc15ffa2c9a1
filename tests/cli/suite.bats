#!/usr/bin/env bats
# Suite files, and the run that a suite leaves.
# shellcheck disable=SC2154 # bats sets $stderr

load helpers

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
