#!/usr/bin/env bats
# compare, instruction counts, and the figure across nights. Times here are made up, so that no test
# rests on the machine's speed.
# shellcheck disable=SC2154,SC2016 # bats sets $stderr; awk programs hold dollars

load helpers

REFERENCE=$ROOT/results/reference

# edit FILE PROGRAM: runs awk on a CSV file, where c["name"] is a column's number. A comma inside
# quotes is hidden from it.
edit() {
    awk -F'"' -v OFS='"' '{ for (i = 2; i <= NF; i += 2) gsub(/,/, "\001", $i) } 1' "$1" |
        awk -F, -v OFS=, "NR == 1 { for (i = 1; i <= NF; i++) c[\$i] = i; print; next } $2 1" |
        tr '\001' , >"$1.new"
    mv "$1.new" "$1"
}

edit_manifest() {
    jq "$2" "$1/manifest.json" >"$1/new.json"
    mv "$1/new.json" "$1/manifest.json"
}

# copy NAME FILE...: a run with those files of the reference run.
copy() {
    local name=$1 file
    shift
    mkdir -p "$name"
    cp "$REFERENCE/manifest.json" "$name"
    for file; do cp "$REFERENCE/$file.csv" "$name"; done
}

# timed NAME ALLOCATORS WORKLOADS ROUNDS SEED: a run whose samples scatter by 4%.
timed() {
    mkdir -p "$1"
    jq '.stages = [{command: "run", arguments: []}]' "$REFERENCE/manifest.json" >"$1/manifest.json"
    awk -v run="$1" -v allocators="$2" -v workloads="$3" -v rounds="$4" -v x="$5" 'BEGIN {
        print "allocator,workload,status,utilization" >(run "/cells.csv")
        print "allocator,workload,round,ns_per_op,core_wait" >(run "/samples.csv")
        for (w = 1; w <= workloads; w++) for (a = -1; a <= allocators; a++) {
            name = a < 0 ? "(empty)" : a ? "a" a : "system:glibc"
            if (a > 0) print name ",w" w ",ok,0.5" >(run "/cells.csv")
            for (r = 1; r <= rounds; r++) {
                x = x * 16807 % 2147483647
                print name ",w" w "," r "," (12 + a) * (1 + x % 400 / 10000) ",0" >(run "/samples.csv")
            } } }'
}

# rows VERDICT: those rows of the CSV in $output, without their figures.
rows() {
    grep "^$1," <<<"$output" | cut -d, -f2-6 | xargs -d '\n' || true
}

@test "a run has no regression from itself, nor the reference run from an older folder" {
    run -0 heaplab compare "$REFERENCE" "$REFERENCE"
    [ "$output" = "Cannot tell in 2 comparisons of status: running out of time or memory there rests on the machine, or on chance.
0 regressions, 0 improvements and 0 other changes in 619 matched cells; 0 added, 0 missing." ]
    run -0 heaplab compare "$DATA/run-version-1" "$REFERENCE"
    [[ $output == *" in 10 matched cells; 609 added, 0 missing." ]]
}

@test "one more byte of extent is a regression, and one less an improvement" {
    copy old cells && copy new cells
    edit new/cells.csv '$1 == "tlsf" && $2 == "gcc" { $c["peak_extent"]++ }
        $1 == "buddy" && $2 == "lua" { $c["peak_extent"]-- }'
    run -1 --separate-stderr heaplab compare --csv old new
    [ "$(rows regression)" = "run,tlsf,gcc,,peak_extent" ]
    [ "$(rows improvement)" = "run,buddy,lua,,peak_extent" ]
    [ $(($(field new) - $(field old))) = 1 ]
    run -1 heaplab compare old new
    [[ ${lines[1]} =~ ^regression\ +run\ +tlsf\ +gcc\ +peak_extent ]]
    [[ ${lines[-1]} == "1 regression, 1 improvement and "* ]]
}

@test "a worse status is a regression, unless it rests on the machine" {
    copy old cells && copy new cells
    edit new/cells.csv '$1 == "tlsf" && $2 == "gcc" { $3 = "oom" }
        $1 == "tlsf" && $2 == "git" { $3 = "crash" }
        $1 == "tlsf" && $2 == "jq" { $3 = "timeout" }
        $1 == "system:jemalloc" && $2 == "jq" { $3 = "oom" }
        $1 == "tlsf" && $2 == "lua" { $3 = "oom"; $c["detail"] = "more than this machine has free" }'
    run -1 --separate-stderr heaplab compare --csv old new
    [ "$(rows regression)" = "run,tlsf,gcc,,status run,tlsf,git,,status" ]
    [ "$(rows changed)" = "run,tlsf,jq,,status run,system:jemalloc,jq,,status run,tlsf,lua,,status" ]
    run -0 --separate-stderr heaplab compare --csv new old
    [ "$(rows improvement)" = "run,tlsf,gcc,,status run,tlsf,git,,status" ]
}

@test "a verdict that turns is a regression, unless it rests on time, a timeout or another trace" {
    copy old claims claim_conditions claim_samples && cp -r old new
    edit new/claims.csv '$1 ~ /^(fifty-percent|search-cost|mark-cost|real-programs)$/ { $c["verdict"] = "fails" }'
    edit new/claim_conditions.csv '$1 == "mark-cost" { $c["status"] = "timeout" }'
    edit_manifest new '.workloads.gcc.hash = "0"'
    run -1 --separate-stderr heaplab compare --csv old new
    [ "$(rows regression)" = "claims,,,claim=fifty-percent,verdict" ]
    [ "$(rows changed)" = "claims,,,claim=search-cost,verdict claims,,,claim=mark-cost,status" ]
}

@test "a new finding is a regression, in a new cell too, and an old one is none" {
    copy old fuzz && copy new fuzz
    edit new/fuzz.csv '$1 == "tlsf" && $2 == "afl" { $3 = "corrupt"; $c["findings"] = 1 }'
    printf 'allocator,workload,status\nmine,mixed,crash\nmine,growth,ok\n' >new/checks.csv
    run -1 --separate-stderr heaplab compare --csv old new
    [ "$(rows regression)" = "check,mine,mixed,,status fuzz,tlsf,,engine=afl,status" ]
    [ "$(rows added)" = "check,mine,mixed,,status check,mine,growth,,status" ]
    run -0 heaplab compare new new
    run -0 --separate-stderr heaplab compare --csv new old
    [ "$(rows missing)" = "check,mine,mixed,,status check,mine,growth,,status" ]
}

@test "an extent on several threads is not compared" {
    copy old scaling && copy new scaling
    edit new/scaling.csv '$1 == "tlsf" && $2 ~ /^churn/ { $c["peak_extent"]++ }'
    run -1 --separate-stderr heaplab compare --csv old new
    [ "$(rows regression)" = "scale,tlsf,churn:ops=150000,threads=1,peak_extent" ]
}

@test "cells are matched by what was asked for, whatever their stage" {
    local load=steady:ops=2000
    heaplab run -o roomy --rounds 0 -a tlsf $load
    heaplab run -o tight --rounds 0 -a tlsf --capacity 64K $load
    mkdir both
    { head -1 roomy/cells.csv | sed 's/$/,stage/' && tail -1 tight/cells.csv | sed 's/$/,1/' &&
        tail -1 roomy/cells.csv | sed 's/$/,2/'; } >both/cells.csv
    jq -s '.[0] + {stages: map(.stages[0])}' tight/manifest.json roomy/manifest.json >both/manifest.json
    run -0 --separate-stderr heaplab compare --csv roomy both
    [ "${#lines[@]} $(field verdict) $(field setting) $(field new)" = "2 added capacity=65536 oom" ]
    heaplab run -o respelt --rounds 0 -a tlsf --capacity 65536 $load
    run -0 heaplab compare both respelt
    [[ $output == *" in 1 matched cell; 0 added, 1 missing." ]]
    run -0 heaplab compare roomy tight
    [[ $output == *"no cell in common." ]]
}

@test "a changed trace is named, and makes no regression" {
    write_trace t.trace 'alloc b0 1000' 'free b0'
    heaplab run -o old --rounds 0 -a tlsf --capacity 100x t.trace
    write_trace t.trace 'alloc b0 90000' 'free b0'
    heaplab run -o new --rounds 0 -a tlsf --capacity 100x t.trace
    run -0 heaplab compare old new
    [[ $output == *"The trace differs"*": t.trace."*" in 1 matched cell; "* ]]
    edit_manifest new "$(jq -c '{workloads}' old/manifest.json) + del(.workloads)"
    run -1 heaplab compare old new
}

@test "a suite's summary shows a regression, and a name there is only text" {
    write_trace '*<t>.trace' 'alloc b0 1000' 'free b0'
    printf '%s\n' 'heaplab-suite 1' '[min-heap]' 'allocator = tlsf' 'workload = *<t>.trace' >one.suite
    heaplab min-heap -o old -a tlsf '*<t>.trace'
    edit old/min_heap.csv '{ $c["min_heap"] = 1 }'
    run -1 heaplab suite one.suite -o new --against old
    grep -qF -e '- **regression**: min-heap of tlsf on \*\<t\>.trace: min\_heap from 1 to' new/summary.md
    touch old/unfinished
    run -2 heaplab suite one.suite -o newer --against old
    [[ $output == *"old: not a finished run"* ]]
}

@test "it says when the machine, the compiler or a peer differs" {
    copy old fuzz && copy new fuzz
    edit_manifest old 'del(.hosts) | .machine.cpu = "One"'
    edit_manifest new 'del(.hosts) | .machine.cpu = "Other" | .machine.memory += 4096
        | .build.compiler = "clang 19" | .allocators["system:jemalloc"].version = "6" | .environment = ["MALLOC_CONF=x"]'
    run -0 heaplab compare old new
    [ "${lines[0]}" = "The machine differs: cpu was One, and is Other." ]
    [[ ${lines[1]} == "The compiler differs: "*"clang 19." && ${lines[2]} == *MALLOC_CONF=x* ]]
    [ "${lines[3]}" = "A peer differs: system:jemalloc was 5.3.0-1, and is 6." ]
}

@test "processors that share a name are told apart by family and model" {
    [ "$(uname -m)" = x86_64 ] || skip "only x86 has them"
    local numbers
    numbers=$(awk -F'\t*: ' '$1 == "cpu family" { family = $2 }
        $1 == "model" { print "(family " family ", model " $2 ")"; exit }' /proc/cpuinfo)
    heaplab run -o here --rounds 0 -a tlsf steady:ops=100
    [[ $(jq -r .machine.cpu here/manifest.json) == ?*" $numbers" ]]
}

@test "among 480 cells of 6 rounds, 25% in one allocator and 50% in one cell are found" {
    timed old 40 12 6 1 && timed new 40 12 6 2
    run -0 --separate-stderr heaplab compare --csv old new
    [ ${#lines[@]} = 1 ]
    edit new/samples.csv '$1 == "a3" { $4 *= 1.25 } $1 == "a7" && $2 == "w5" { $4 *= 1.5 }
        $1 == "a9" { $4 *= 1.06 } $1 == "a11" { $4 *= 0.87 }'
    run -1 --separate-stderr heaplab compare --csv old new
    [[ $(rows regression) == "run,a3,,12 cells,mean_time "*" run,a7,w5,,time" ]]
    [[ $output != *,a9,* && $(rows improvement) == "run,a11,,12 cells,mean_time" ]]
    between 24 "$(field change_percent)" 26
    run -1 --separate-stderr heaplab compare --csv --least-effect 4 old new
    [[ $(rows regression) == *"run,a9,,12 cells,mean_time"* ]]
}

@test "a slower machine and a wait for the core are no regression, and hide none" {
    timed old 2 1 9 1 && timed new 2 1 9 2
    edit new/samples.csv '{ $4 *= 2 } $1 == "a1" { $4 *= 2; $5 = 0.5 }'
    run -0 heaplab compare old new
    edit new/samples.csv '$1 == "a2" { $4 *= 1.25 }'
    run -1 --separate-stderr heaplab compare --csv old new
    [ "$(rows regression)" = "run,a2,w1,,time" ]
}

@test "a ratio that rose because the machine got faster is not held against the allocator" {
    timed old 1 1 9 1 && timed new 1 1 9 2
    edit new/samples.csv '{ $4 /= $1 == "a1" ? 1.27 : $1 == "(empty)" ? 1.5 : 1.82 }'
    run -0 heaplab compare old new
    [[ $output == *"the reference's own time moved enough to explain that"* ]]
}

@test "it says when there are too few samples, or they scatter too much" {
    timed old 1 1 3 1 && timed new 1 1 3 2
    edit new/samples.csv '$1 == "a1" { $4 *= 3 }'
    run -0 heaplab compare old new
    [[ $output == "Cannot tell in 1 comparison of time: there are too few samples"* ]]
    timed old 1 1 9 1 && timed new 1 1 9 2
    edit new/samples.csv '$1 == "a1" { $4 *= $3 % 3 ? 1.5 : 0.7 }'
    run -0 heaplab compare old new
    [[ $output == *"the samples are too few for their scatter"* ]]
    copy whole cells samples && copy bare cells
    run -0 heaplab compare whole bare
    [[ $output == "Cannot tell in 200 comparisons of time: its samples are missing."* ]]
}

@test "every kind of timed table is tested" {
    local kind cells samples column factor
    for kind in run:cells:samples:ns_per_op:4 cold:cold:cold_samples:process_ms:4 \
        programs:programs:program_samples:process_ms:4 scale:scaling:scaling_samples:mops_per_s:0.25 \
        heap-sweep:heap_sweep:heap_sweep_samples:ns_per_op:4 \
        survival-sweep:survival_sweep:survival_sweep_samples:ns_per_op:4; do
        IFS=: read -r kind cells samples column factor <<<"$kind"
        copy "$kind-old" "$cells" "$samples" && cp -r "$kind-old" "$kind-new"
        edit "$kind-new/$samples.csv" \
            "\$c[\"allocator\"] ~ /^(tlsf|cheney:heap=whole)\$/ { \$c[\"$column\"] *= $factor }"
        run -1 --separate-stderr heaplab compare --csv "$kind-old" "$kind-new"
        grep -q "^regression,$kind,.*,mean_time,.*,300.00," <<<"$output"
        [[ $output != *improvement* ]]
    done
}

@test "a bad or unfinished folder exits with 2, and the message says where" {
    copy good cells samples
    refused() {
        run -2 --separate-stderr heaplab compare good bad
        [[ $stderr == *"$1"* && -z $output ]]
        run -2 heaplab compare bad good
        rm -rf bad && cp -r good bad
    }
    refused "bad: there is no such folder"
    rm bad/manifest.json && refused "bad: not a finished run"
    touch bad/unfinished && refused "bad: not a finished run"
    edit_manifest bad '.outcome = "broken"' && refused "bad: not a finished run"
    rm bad/*.csv && refused "bad: it has a manifest, but no results"
    edit_manifest bad '.format_version = 99' && refused "needs a newer heaplab"
    truncate -s -40 bad/cells.csv && refused "bad/cells.csv:202: "
    edit bad/cells.csv 'NR == 3 { $3 = "fine" }' && refused "bad/cells.csv:3: 'fine' is no status"
    edit bad/cells.csv 'NR == 4 { $7 = "big" }' && refused "bad/cells.csv:4: peak_extent should be"
    edit bad/samples.csv 'NR == 5 { $4 = 0 }' && refused "bad/samples.csv:5: round should be"
    sed -i '1s/workload/load/' bad/samples.csv && refused "no column called workload"
    run -2 heaplab compare good
}

@test "instruction counts repeat, leave out the set-up, and show a change of 3%" {
    run -0 --separate-stderr heaplab run --csv -o old --rounds 0 --instructions -a tlsf -a system:mimalloc \
        -a pool steady:ops=2000,max=8K
    between $((10 * $(field ops))) "$(field instructions 1)" $((200 * $(field ops)))
    between $((10 * $(field ops))) "$(field instructions 2)" $((400 * $(field ops)))
    [ "$(field status 3) $(field instructions 3)" = "unsupported " ]
    local first
    first=$(field instructions)
    mkdir '%p'
    TMPDIR=$PWD/%p VALGRIND_OPTS=--nonsense run -0 --separate-stderr \
        heaplab run --csv --rounds 0 --instructions -a tlsf steady:ops=2000,max=8K
    [ "$(field instructions)" = "$first" ]

    cp -r old new
    edit new/cells.csv '$3 == "ok" { $c["instructions"] = int($c["instructions"] * (NR == 2 ? 1.03 : 1.005)) }'
    run -1 --separate-stderr heaplab compare --csv old new
    [ "${#lines[@]} $(field allocator) $(field measure)" = "2 tlsf instructions" ]
    edit_manifest new '.machine.architecture = "other"'
    run -0 heaplab compare old new
}

@test "--instructions needs valgrind, and a count that fails leaves the cell's status alone" {
    mkdir bin
    run -2 --separate-stderr env PATH="$PWD/bin" "$ROOT/build/heaplab" run --instructions -a tlsf steady
    [[ $stderr == *"valgrind is missing"* ]]
    ln -s /bin/false bin/valgrind
    PATH=$PWD/bin:$PATH run -0 --separate-stderr heaplab run --csv --rounds 0 --instructions \
        -a tlsf steady:ops=100
    [[ $(field status),$(field instructions) == ok, && $stderr == *"has no instruction count"* ]]
}

@test "the figure across nights follows one suite, and passes over what is no finished run of it" {
    local night
    for night in 0 1 2 3 4 5 6 7 8; do
        copy "results/$night" min_heap
        edit_manifest "results/$night" ".started = \"2027-01-1${night}T00:00:00Z\" | .suite.name = \"nightly\""
    done
    edit results/2/min_heap.csv '$1 == "tlsf" && !seen++ { next }'
    touch results/0/unfinished
    rm results/3/manifest.json
    echo '"' >>results/4/min_heap.csv
    edit_manifest results/5 '.suite.name = "quick"'
    echo '[' >results/6/manifest.json
    edit results/7/min_heap.csv '$1 == "tlsf" { $c["min_heap"] = sprintf("%.0f", 1.5 * $c["min_heap"]) }'
    mkdir results/fuzz && touch results/notes && ln -s 2 results/latest && ln -s gone results/broken

    run -0 heaplab plot --nights results results/7
    run grep -e ^night -e ,tlsf, results/7/history.csv
    [ "${#lines[@]} $(field run 1) $(field run 2) $(field run 3) $(field night 3)" = "4 1 2 7 3" ]
    [ "$(field change_percent 2) $(field change_percent 3)" = "0.000 50.000" ]
    rm -r results/[1-6] results/7/figures
    heaplab plot results/7
    grep -q "smallest heap" results/7/figures/nights.svg
    heaplab plot --nights results results/7
    run -1 grep -q "across the nights" results/7/report.html
}
