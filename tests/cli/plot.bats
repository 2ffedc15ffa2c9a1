#!/usr/bin/env bats
# heaplab plot, and the end of a suite: figures, tables and report.html.
# shellcheck disable=SC2016 # names hold $ and backquotes on purpose

load helpers

AWKWARD='=a"b'\''c`touch RAN`_d^2@e $f<i>&#x41;]]>\n%s|'
CELLS=allocator,workload,status,capacity,utilization,resident_utilization,ns_per_op,ns_per_op_low
CELLS+=,ns_per_op_high,time_vs_glibc,detail,stage

# new_run FOLDER ROW...: a run with those rows in cells.csv.
new_run() {
    mkdir "$1"
    echo '{"format": "heaplab-run", "format_version": 1}' >"$1/manifest.json"
    printf '%s\n' "$CELLS" "${@:2}" >"$1/cells.csv"
}

# One real suite, with 30 allocators, long and awkward names, and cells that fail.
setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    local literal=${AWKWARD//\\/\\\\} source
    source=$(<"$ROOT/tests/plugins/faulty.c")
    echo "${source/'"faulty"'/"\"${literal//\"/\\\"}\\nnext\""}" >awkward.c
    build_plugin awkward.c awkward.so
    local names=(system:glibc pool:size=64 tlsf buddy pow2 ./awkward.so ./awkward.so:defect=crash
        "explicit:fit="{first,next,best,worst}",order="{lifo,fifo,address,size}
        "implicit:fit="{first,next,best}",coalesce=forward,tags=both,split=back,min_split=64"
        "seglist:order="{lifo,fifo} "tree:fit="{best,worst})
    local cells=("${names[@]/#/allocator = }" 'workload = steady:live=40,ops=300,min=16,max=900,seed=12')
    printf '%s\n' 'heaplab-suite 1' '[run]' "${cells[@]}" 'rounds = 1' \
        '[explain]' "${cells[@]}" 'rounds = 1' >thirty.suite
    heaplab suite thirty.suite >summary.txt 2>errors.txt || [ $? = 1 ]
}

THIRTY=$BATS_FILE_TMPDIR/results/latest

# Reads the words' boxes from a PDF, and names any that leaves its page or overlaps another.
misplaced_words() {
    pdftotext -bbox "$1" - | awk -F'"' -v file="$1" '
        /<page / { width = $2; height = $4; n = 0 }
        /<word / { n++; words++; x0[n] = $2; y0[n] = $4; x1[n] = $6; y1[n] = $8; text[n] = $9
            if ($2 < 0 || $4 < 0 || $6 > width + 0 || $8 > height + 0) print file, "cuts off", $9
            for (i = 1; i < n; i++)
                if (x0[i] + 1 < x1[n] && x0[n] + 1 < x1[i] && y0[i] + 1 < y1[n] && y0[n] + 1 < y1[i])
                    print file, "overlaps", text[i], $9 }
        END { if (words < 3) print file, "has no words" }'
}

@test "a suite ends with every figure in every format, the tables, the report and a summary" {
    for name in overview utilization resident-utilization throughput utilization-throughput \
        matrix-utilization matrix-time breakdown footprint fragmentation heap-map hole-sizes \
        largest-hole searches first-failure latency; do
        for suffix in .pdf -1col.pdf .svg .png; do [ -s "$THIRTY/figures/$name$suffix" ]; done
        grep -q "figures/$name.pdf" "$THIRTY/report.html"
    done
    grep -q '\\toprule' "$THIRTY/tables/summary.tex"
    grep -q '^| tlsf | [0-9]' "$THIRTY/tables/matrix-time.md"
    jq -e '.tools.gnuplot | startswith("gnuplot")' "$THIRTY/manifest.json"
    grep -q '^FINDING: .*defect=crash: crash on steady' "$BATS_FILE_TMPDIR/summary.txt"
    [ "$(grep -c '^FINDING' "$BATS_FILE_TMPDIR/summary.txt")" = 1 ]
    grep -q '^Report: results/.*/report.html' "$BATS_FILE_TMPDIR/summary.txt"
}

@test "with 30 allocators no label overlaps another or is cut off" {
    for pdf in "$THIRTY"/figures/*.pdf; do misplaced_words "$pdf"; done >misplaced
    diff /dev/null misplaced
}

@test "the PDFs are one and two columns wide, with their fonts embedded" {
    pdfinfo "$THIRTY/figures/footprint.pdf" | grep -q 'size: *504 x'
    pdfinfo "$THIRTY/figures/footprint-1col.pdf" | grep -q 'size: *240 x'
    run -0 pdffonts "$THIRTY/figures/footprint.pdf"
    [[ ${lines[2]} =~ DejaVuSans.*\ yes\ +yes ]]
}

@test "every figure marks the cells that failed" {
    for svg in "$THIRTY"/figures/*.svg; do
        grep -q '>crash<' "$svg"
        grep -q '>unsup' "$svg"
    done
}

@test "an awkward name stays text everywhere" {
    [ -z "$(find "$BATS_FILE_TMPDIR" "$ROOT/plots" -name RAN)" ]
    grep -qF "\"'=a\"\"b" "$THIRTY/cells.csv"
    pdftotext -raw "$THIRTY/figures/utilization.pdf" - | tr -dc '!-~' >drawn
    grep -qF "${AWKWARD// /}next" drawn
    run -1 grep -E '<i>|&#x41|]]>' "$THIRTY/figures/utilization.svg"
    run -1 grep -F '<i>' "$THIRTY/report.html"
    grep -qF '<td>=a&quot;b&#39;c`touch RAN`_d^2@e $f&lt;i&gt;&amp;#x41;]]&gt;\n%s| next</td>' \
        "$THIRTY/report.html"
    grep -qF '\_d\textasciicircum{}2@e \$f\textless{}i\textgreater{}\&\#x41' "$THIRTY/tables/summary.tex"
    grep -qF '\`touch RAN\`\_d^2@e \$f\<i\>\&\#x41;\]\]\>\\n%s\| next |' "$THIRTY/tables/summary.md"
}

@test "the report needs no other file, and its sections are in order" {
    [ "$(grep -Eo '(src|href)="[^#].{4}' "$THIRTY/report.html" | sort -u)" = 'src="data:' ]
    [ "$(grep -o '<h2 id="[A-Za-z]*' "$THIRTY/report.html" | cut -d'"' -f2 | xargs)" = \
        'Findings Claims Figures Tables Fuzzing Manifest' ]
}

@test "stages are kept apart, and claims and fuzzing reach the report" {
    local folder='my `run` "1"'
    new_run "$folder" a,w,ok,,,0.5,10,9,11,1,,1 b,w,ok,,,0.7,40,39,41,4,,1 a,x,ok,,,0.7,40,39,41,1,,1 \
        b,x,timeout,,,,,,,,slow,1 a,w,ok,,,0.9,5,4,6,1,,2 b,w,ok,2048,0.2,0.2,,,,,,3
    printf '%s\n' claim,predicted,measured,low,high,verdict,conditions 'ten-times,10,4,3,5,fails,' \
        >"$folder/claims.csv"
    printf '%s\n' allocator,engine,status,detail 'b,afl,corrupt,overlap' >"$folder/fuzz.csv"
    run -0 heaplab plot "$folder"
    [[ $output == *'Means on 2 workloads together (stage 1)'*'0.600   20.0'*'timeout; finished 1 of 2'* ]]
    [[ $output == *'FINDING: b: corrupt when fuzzed by afl: overlap'*'fail (1 of 1): ten-times'* ]]
    grep -qF '|  | w | x | w (stage 2) | w in 2.0 KiB |' "$folder/tables/matrix-utilization.md"
    grep -q '<td class="bad">fails' "$folder/report.html"
    for pdf in "$folder"/figures/*.pdf; do misplaced_words "$pdf"; done >misplaced
    diff /dev/null misplaced
}

@test "plot refuses a folder that is no run, or is of a newer format" {
    run -2 heaplab plot absent
    [[ $output == *'absent: there is no such folder' ]]
    run -2 heaplab plot .
    [[ $output == *'no manifest.json' ]]
    new_run newer
    sed -i 's/: 1}/: 2}/' newer/manifest.json
    run -2 heaplab plot newer
    [[ $output == *'newer/manifest.json: format_version 2 needs a newer heaplab'* ]]
    echo '{}' >newer/manifest.json
    run -2 heaplab plot newer
    [[ $output == *'not the manifest of a heaplab run' ]]
}

@test "plot names the file and line of damage, and draws nothing" {
    new_run short a,w,ok,,,0.5,10,9,11,1,,1 a,x,ok
    run -2 heaplab plot short
    [[ $output == *'short/cells.csv:3: 3 fields'* ]]
    new_run wordy $'"two\nlines",w,ok,,,0.5,10,9,11,1,,1' a,x,ok,,,0.5,fast,9,11,1,,1
    run -2 heaplab plot wordy
    [[ $output == *"wordy/cells.csv:4: ns_per_op should be a number, not 'fast'" ]]
    new_run renamed a,w,ok,,,0.5,10,9,11,1,,1
    sed -i 1s/,utilization/,use/ renamed/cells.csv
    run -2 heaplab plot renamed
    [[ $output == *'renamed/cells.csv:1: there is no column called utilization' ]]
    [ ! -e renamed/figures ]
}

@test "a missing gnuplot stops a suite before it measures, and a failing one keeps latest back" {
    printf '%s\n' 'heaplab-suite 1' '[run]' 'allocator = tlsf' 'workload = steady:ops=100' \
        'rounds = 0' >small.suite
    run -2 env PATH=/nowhere "$ROOT/build/heaplab" suite small.suite
    [[ $output == *gnuplot-nox* ]]
    [ ! -e results ]
    mkdir tools
    printf '%s\n' '#!/bin/sh' 'echo out of ink; exit 1' >tools/gnuplot
    chmod +x tools/gnuplot
    PATH=$PWD/tools:$PATH run -2 heaplab suite small.suite
    [[ $output == *'gnuplot could not draw'*'out of ink' ]]
    [ ! -e results/latest ]
    grep -q ^tlsf results/*/cells.csv
}

@test "a run folder of format version 1 opens, whole" {
    cp -r "$DATA/run-version-1" kept
    run -0 heaplab plot kept
    [[ $output == *"Claims that fail (1 of 2): fifty-percent-ordered"* ]]
    grep -q '| tlsf | gcc | ok | 390904 |' kept/tables/cells.md
    [ -s kept/figures/overview.pdf ]
    [ -s kept/figures/cold.pdf ]
    grep -q libfuzzer kept/report.html
}
