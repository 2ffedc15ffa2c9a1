#!/usr/bin/env bats
# Budgets, outcomes, one night against the last, and shards.
# shellcheck disable=SC2154 # bats sets $stderr

load helpers
load suite_helpers

@test "the nightly suite fuzzes and benchmarks every built-in, and tests every claim" {
    run -0 --separate-stderr heaplab suite nightly --dry-run --csv
    local plugin claim
    for plugin in "$ROOT"/build/plugins/*.so; do
        grep -q ",fuzz,$(basename "$plugin" .so)," <<<"$output"
        grep -q ",run,$(basename "$plugin" .so)," <<<"$output"
    done
    for claim in $(heaplab claims --criteria --csv | tail -n +2 | cut -d, -f1 | uniq); do
        grep -q ",claims,,$claim," <<<"$output"
    done
}

@test "a budget scales rounds down to 9, and fuzzing both ways" {
    amounts() { heaplab suite "$DATA/version-2.suite" --dry-run --csv "$@" | rev | cut -d, -f1,2 | rev | uniq | xargs; }
    [ "$(amounts)" = "rounds,seconds 18, ,60" ]
    [ "$(amounts --budget 1h)" = "rounds,seconds 12, ,40" ]
    [ "$(amounts --budget 9min)" = "rounds,seconds 9, ,6" ]
    [ "$(amounts --budget 3h)" = "rounds,seconds 18, ,120" ]
    run -2 heaplab suite quick --budget soon
    [[ $output == *"a budget is a time"* ]]
}

@test "what overruns the budget is stopped and named, and can be made up later" {
    write_suite mine.suite '[check]' 'allocator = tlsf' 'workload = steady:ops=10' \
        "$(script_stage '[ -e hurry ] || sleep 600')"
    # The first part is done beforehand, so that no load on the machine can leave it out.
    start_suite mine.suite
    eventually compgen -G 'results/*/parts/0001'
    kill "$suite"
    run -0 heaplab suite mine.suite --resume --budget 2s
    grep -q '^# mine: clean, with 1 of 2 parts left out' results/latest/summary.md
    grep -q 'Left out whole: stage 2 (programs)' results/latest/summary.md
    jq -e '[.parts[].outcome] == ["clean", "left-out"]' results/latest/manifest.json
    [ ! -e results/latest/programs.csv ]
    touch hurry
    run -0 heaplab suite --resume results/latest
    grep -qx '# mine: clean' results/latest/summary.md
    [ -s results/latest/programs.csv ]
}

@test "a night is clean, has a regression, or is broken, and latest never names a broken one" {
    printf '#include "%s"\n' "$ROOT/allocators/examples/simple.c" >mine.c
    write_suite mine.suite compare "$(script_stage '[ ! -e broken ]')" \
        '[run]' 'allocator = ./mine.c' 'workload = steady:ops=300' 'rounds = 0'
    run -0 heaplab suite mine.suite
    local first
    first=$(readlink results/latest)
    grep -q 'no earlier run' results/latest/summary.md

    touch broken
    run -2 heaplab suite mine.suite
    [ "$(readlink results/latest)" = "$first" ]
    local broken=(results/*/unfinished)
    grep -q 'script: it fails on glibc' "${broken[0]%/*}/summary.md"
    [ ! -e "${broken[0]%/*}/manifest.json" ]
    [ -s "${broken[0]%/*}/partial/cells.csv" ]

    rm broken
    write_suite other.suite '[check]' 'allocator = tlsf' 'workload = steady:ops=10'
    heaplab suite other.suite
    sed 's/(sizeof(block) + size)/(sizeof(block) + size + 16)/' "$ROOT/allocators/examples/simple.c" >mine.c
    run -1 heaplab suite mine.suite
    grep -qx '# mine: a regression' results/latest/summary.md
    grep -q 'peak_extent' results/latest/comparison.csv
    jq -e --arg first "$first" '.compared_with | endswith($first)' results/latest/manifest.json
    run -1 heaplab suite mine.suite --resume
}

@test "findings go with the night, and the corpus and the failing input stay for the next" {
    write_suite mine.suite '[fuzz]' "allocator = $ROOT/tests/plugins/faulty.c:defect=short-copy" \
        'seconds = 60' 'corpus = kept'
    run -1 heaplab suite mine.suite --shard 1/1 -o shard
    run -1 heaplab merge shard -o night
    compgen -G 'night/fuzz/faulty/findings/*.trace'
    compgen -G 'kept/faulty/corpus-v1/finding-*'
    grep -q 'corrupt when fuzzed by libfuzzer' night/summary.md
}

@test "shards merge into what one run gives, and time each workload in one place" {
    write_small_suite
    printf '%s\n' '[run]' 'allocator = tlsf' 'workload = steady:ops=300,seed={3,2}' 'rounds = 1' >>small.suite
    heaplab suite small.suite -o local
    local i
    for i in 1 2 3; do heaplab suite small.suite --shard $i/3 -o s$i; done
    heaplab merge s3 s1 s2
    diff <(exact_results local) <(exact_results results/latest)
    jq -e --arg host "$(uname -n)" '.hosts[$host].cpu and all(.parts[]; .host == $host)
        and ([.parts[].shard] | unique) == [1, 2, 3]
        and ([.parts[] | select(.rounds)] | group_by(.name) | all([.[].shard] | unique | length == 1))' \
        results/latest/manifest.json

    run -2 heaplab merge s1 s3 s3 local
    [[ $output == *"s3: it is shard 3, and so is s3"*"local: this is a whole run"*"shard 2/3 is missing"* ]]
    rm s1/shard.json
    echo 'rounds = 2' >>small.suite
    heaplab suite small.suite --shard 2/3 -o other
    run -2 heaplab merge s1 other s3 -o merged
    [[ $output == *"shard 1/3 is incomplete"*"other: it does not belong with s1: stage 4"* ]]
    [ ! -e merged ]
}

@test "a workload that another host timed in part is timed again whole" {
    write_suite mine.suite '[run]' 'allocator = tlsf' 'workload = steady:ops=10,seed={1,2}' 'rounds = 1' \
        '[run]' 'allocator = pow2' 'workload = steady:ops=10,seed=1' 'rounds = 1'
    heaplab suite mine.suite --shard 1/1 -o shard
    sed -i 's/"host": .*/"host": "elsewhere",/' shard/parts/*/manifest.json
    rm -r shard/parts/0003
    heaplab suite --resume shard
    [ "$(jq -r .host shard/parts/*/manifest.json | xargs)" = "$(uname -n) elsewhere $(uname -n)" ]
}

@test "the shards of a version 1 plan still merge" {
    run -0 heaplab merge "$DATA"/shards-version-1/{1,2} -o merged
    output=$(<merged/checks.csv)
    [ "$(field workload 1) $(field workload 2)" = "steady:ops=10 steady:ops=20" ]
}
