#!/usr/bin/env bats
# Trace files, from the command line.
# shellcheck disable=SC2154 # run sets $stderr
load helpers

FORMATS=$DATA/formats

# totals WORKLOAD: "OPS PEAK_LIVE"
totals() {
    output=$(heaplab info --csv "$1" 2>/dev/null)
    echo "$(field ops) $(field peak_live)"
}

# refused PART COMMAND...
refused() {
    run -2 --separate-stderr "${@:2}"
    [[ $stderr == *"$1"* ]] || { echo "$stderr" && false; }
}

build_known_calls() {
    cc -O0 -fno-builtin -w -o known "$FORMATS/known_calls.c"
}

@test "each sample has its expected totals" {
    while IFS=, read -r file ops peak; do
        [[ $file == file || $(totals "$FORMATS/$file") == "$ops $peak" ]]
    done <"$FORMATS/expected.csv"
}

@test "a sample means the same however it was saved" {
    saves=("gzip" "zstd -q" "sed s/$/\r/" "tr \n \r" "tr a-z A-Z" "sed s/^/\t/;s/$/\x20\n/"
        "sed 1s/^/\xef\xbb\xbf/" "head -c -1" "iconv -t UTF-16" "iconv -t UTF-16BE"
        "iconv -t UTF-32")
    for file in "$FORMATS"/*.{rep,script,mtrace,valgrind,heaptrack} "$FORMATS"/{planner.csv,*graph.trace}; do
        heaplab convert "$file" -o plain.trace
        for save in "${saves[@]}"; do
            echo "$file: $save"
            read -r -a command <<<"$save"
            "${command[@]}" <"$file" | heaplab convert - -o - | cmp - plain.trace
        done
    done
}

@test "compression may be joined and nested, and a pipe is a file" {
    { head -n 5 "$FORMATS/lab.rep" | gzip && tail -n +6 "$FORMATS/lab.rep" | gzip; } >"my trace"
    [[ $(totals "my trace") == "6 1412" ]]
    [[ $(totals <(gzip <"$FORMATS/version-1.hlt")) == "8 5100" ]]
}

@test "version 1 files still load, and lose nothing" {
    for name in version-1 version-1-graph; do
        heaplab convert "$FORMATS/$name.hlt" -o - | cmp - "$FORMATS/$name.trace"
        heaplab convert "$FORMATS/$name.trace" -o - --to hlt | heaplab convert - -o - |
            cmp - "$FORMATS/$name.trace"
    done
}

@test "a real trace has the same totals in every format" {
    heaplab convert first:ops=20000,of=jq -o real.rep
    expected=$(totals first:ops=20000,of=jq)
    [[ $expected == "20000 "* && $(totals real.rep) == "$expected" ]]
    for format in mtrace valgrind heaptrack-raw heaptrack csv; do
        awk -v format=$format -f "$FORMATS/rep-as-log.awk" real.rep >log
        found=$(totals log)
        [[ ${found#* } == "${expected#* }" ]]
    done
}

@test "writing .rep says what is lost" {
    run -0 heaplab convert "$FORMATS/version-1.hlt" -o out.rep
    for loss in zeroing alignment threads "failed requests" "0 bytes" capacity "weight 2.5"; do
        [[ $output == *"$loss"* ]]
    done
    [[ $(paste -s -d , out.rep) == "5100,3,8,3,a 0 24,a 1 0,a 2 100,r 0 5000,r 1 1,f 1,f 0,f 2" ]]
    run -0 heaplab convert "$FORMATS/version-1-graph.hlt" -o out.rep
    [[ $output == *"an object graph"* && $(totals out.rep) == $(totals "$FORMATS/version-1-graph.hlt") ]]
    run -0 heaplab convert "$FORMATS/lab.rep" -o out.rep
    [[ $output == "" ]]
}

@test "a failed conversion keeps the old file" {
    echo precious >out.rep
    refused "unknown format" heaplab convert "$FORMATS/known_calls.c" -o out.rep
    refused "must end in .hlt, .trace or .rep" heaplab convert steady -o out.txt
    refused "No space left" heaplab convert steady -o /dev/full --to trace
    [[ $(echo out*) == out.rep && $(cat out.rep) == precious ]]
}

@test "an unknown workload is explained" {
    refused "generators: steady" heaplab info stedy
    [[ $stderr == *"shipped traces:"*sqlite* ]]
    refused "x/y.rep: cannot read: No such file" heaplab info x/y.rep
    mkdir folder steady
    refused "folder: is a folder" heaplab info folder
    run -0 heaplab info steady
}

@test "damaged compression is refused, though the text so far is good" {
    seq -f "a %g 8" 3000 >script
    for packer in gzip zstd; do
        $packer <script | head -c -3 >short
        refused "the $packer data are truncated" heaplab info short
        { cat short && echo xyz; } >wrong
        refused "the $packer data are corrupt" heaplab info wrong
    done
}

@test "endless lines and endless padding are refused in bounded memory" {
    ulimit -v 300000
    refused "/dev/zero:1: the line is longer than the limit" heaplab info /dev/zero
    refused "the text passes the limit" heaplab info <(echo "a 1 1" && yes "#$(printf %500s .)")
    refused "little but padding" heaplab info <(echo "a 1 1" | gzip && cat /dev/zero)
}

@test "a small file that expands to endless operations is refused in bounded memory" {
    yes $'a 1 1\nf 1' | head -n 2000000 | zstd >piece
    for _ in {1..300}; do echo piece; done | xargs cat >bomb
    ulimit -v 800000
    refused "for each compressed byte" heaplab info bomb
}

@test "a block whose name begins with total is no row of totals" {
    printf '%s\n' id,lower,upper,size input,0,5,64 total_loss,0,5,64 Total:,0,10,128 >plan.csv
    [[ $(totals plan.csv) == "4 128" ]]
}

@test "a real mtrace log has the program's totals" {
    build_known_calls
    LD_PRELOAD=libc_malloc_debug.so.0 MALLOC_TRACE=log ./known
    [[ $(totals log) == "651 120077" ]]
}

@test "a real valgrind log has the program's totals" {
    build_known_calls
    valgrind --trace-malloc=yes --log-file=log ./known
    [[ $(totals log) == "651 120077" ]]
    run -0 heaplab info --csv log
    [[ $(field zeroed_allocs) == 100 && $(field aligned_allocs) == 100 ]]
}

@test "real heaptrack files have heaptrack's totals" {
    build_known_calls
    heaptrack --raw -o log ./known
    zstd -dcf log.raw.* | gzip -dcf | /usr/lib/heaptrack/libexec/heaptrack_interpret >interpreted 2>stats
    [[ $(totals log.raw.*) == "$(totals interpreted)" ]]
    run -0 --separate-stderr heaplab info --csv interpreted
    grep -Eq "^\s*allocations:\s*$(field allocs)$" stats
    grep -Eq "leaked allocations:\s*$(field final_blocks)$" stats
    between 351 "$(field allocs)" 360
}
