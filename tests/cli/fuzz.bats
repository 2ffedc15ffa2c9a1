#!/usr/bin/env bats
# heaplab fuzz, and check on what it finds.

load helpers

export XDG_CACHE_HOME=$ROOT/build/cache
QUIRKY=$ROOT/tests/plugins/quirky.c
FAULTY=$ROOT/tests/plugins/faulty.c

# finds INVARIANT ALLOCATOR [FLAG...]: the finding is short, and check replays it to the same words.
finds() {
    run -1 --separate-stderr heaplab fuzz -a "$2" --csv --seconds 120 --seed 1 -o "$1" "${@:3}"
    detail=$(field detail)
    [[ $detail == "$1: "* ]]
    trace=$(echo "$1"/*/findings/"$1"-*.trace)
    (($(wc -l <"$trace") <= 80))
    run -1 --separate-stderr heaplab check -a "$2" --csv "$trace"
    if [ "$1" = hang ]; then # its site is wherever in the loop the timer struck
        [[ $(field detail) == "${detail%%, in *}, in "* ]]
    else
        [ "$(field detail)" = "$detail" ]
    fi
}

# reproduces INVARIANT: builds and runs the last finding's C program, as its own comment says to.
reproduces() {
    run ! bash -c "cd ${trace%/*} && $(sed -n 's/^ \*   //p' "${trace%.trace}.c" | head -n 1)"
    [[ $output == *"$1"* ]]
}

@test "odd but sound designs come out clean under both engines, and the corpus is kept" {
    run -0 --separate-stderr heaplab fuzz --csv --seconds 1 --engine libfuzzer --engine afl \
        -a "$QUIRKY:with=globals+quarantine+new-bytes-first"
    [ "$(field engine 1) $(field status 1) $(field engine 2) $(field status 2)" = "libfuzzer ok afl ok" ]
    between 1 "$(field ops_checked 2)" 1e12
    between 0.3 "$(field coverage 1)" 1
    [ -d results/fuzz/quirky/corpus-v1 ]
    [ ! -e results/fuzz/quirky/findings ]
}

@test "an allocator that clears its whole arena is not taken to hang" {
    run -0 heaplab fuzz --seconds 0.5 -a "$QUIRKY:with=clears-arena"
}

@test "a finding has a shrunk trace and a C program, and passes once the defect is gone" {
    finds overlap "$FAULTY:defect=overlap"
    [ "$(grep -c '^alloc b' "$trace")" = 3 ]
    reproduces "overlap: operation 3"
    run -0 heaplab check -a "$FAULTY:defect=none" "$trace"
}

@test "a prebuilt plug-in is fuzzed without coverage, and --no-huge gets past a defect" {
    cc -shared -fPIC -I"$ROOT/allocators" -o quirky.so "$QUIRKY"
    finds bounds ./quirky.so:with=wraps --engine afl
    run -0 --separate-stderr heaplab fuzz -a ./quirky.so:with=wraps --no-huge --csv --seconds 0.5
    [ "$(field coverage)" = "" ]
}

@test "check builds with the sanitizers to replay their findings, with the saved options" {
    finds sanitizer "$QUIRKY:with=index"
    [[ $detail == *"global-buffer-overflow"*"in quirky_alloc"*"quirky.c:"* ]]
    heaplab convert "$trace" -o finding.hlt
    run -1 --separate-stderr heaplab check -a "$QUIRKY" --csv finding.hlt
    [ "$(field allocator) $(field detail)" = "quirky:with=index $detail" ]
}

@test "a read just past the break is found" {
    finds past-break "$QUIRKY:with=peek"
    [[ $detail == *"in make_block"* ]]
}

@test "refusing and leaking are findings, but run does not call them corrupt" {
    finds refusal "$QUIRKY:with=small-only"
    run -0 --separate-stderr heaplab run -a "$QUIRKY:with=small-only" --rounds 0 --csv "$trace"
    [ "$(field status)" = oom ]
    finds reuse "$QUIRKY:with=leaky-realloc"
    reproduces "reuse: operation"
}

@test "a hang is found and replayed" {
    finds hang "$FAULTY:defect=hang"
    [ "$(field status)" = timeout ]
}

@test "an ignored crash is passed over, and --keep-going reports each finding once" {
    run -0 heaplab fuzz -a "$FAULTY:defect=crash" --ignore crash --seconds 0.2
    run -1 --separate-stderr heaplab fuzz -a "$FAULTY:defect=complains" --keep-going --seconds 1 --csv
    [ "$(field findings)" = 1 ]
    between 2 "$(field executions)" 1e12
}

@test "a collector's defect is found with graph operations" {
    cp -r "$ROOT/allocators" .
    patch --silent -p1 <"$ROOT/fuzz/mutants/gc-second-reference.patch"
    finds edge allocators/collectors/cheney.c --ignore self-check
    reproduces "edge: operation"
}

@test "a campaign that cannot start is an error" {
    run -2 heaplab fuzz -a system:glibc
    [[ $output == *"no arena"* ]]
    run -2 heaplab fuzz -a bump --engine honggfuzz
    echo 'not C' >bad.c
    run -2 heaplab fuzz -a ./bad.c
    mkdir bin
    printf '#!/bin/sh\necho out of order\n' >bin/afl-fuzz
    chmod +x bin/afl-fuzz
    PATH=$PWD/bin:$PATH run -2 heaplab fuzz -a "$QUIRKY" --engine afl
    [[ $output == *"out of order"* ]]
}

@test "a finding of format version 1 still replays" {
    run -1 --separate-stderr heaplab check -a "$QUIRKY" --csv "$DATA/fuzz/finding-version-1.trace"
    [[ $(field detail) == "refusal: operation 1:"* ]]
}

@test "every mutant still applies" {
    "$ROOT/fuzz/mutants.sh" --apply-only
}

@test "a suite's manifest has the version of a tool that does not know --version" {
    printf '%s\n' 'heaplab-suite 1' '[fuzz]' "allocator = $QUIRKY" 'seconds = 0.5' >fuzz.suite
    run -0 heaplab suite fuzz.suite -o saved
    jq -e '.tools["afl-fuzz"] | test("[0-9]")' saved/manifest.json
}
