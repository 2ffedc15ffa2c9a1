#!/usr/bin/env bats
# Collectors and object graphs, through run, check, info, convert, min-heap and the sweeps.

load helpers

COLLECTORS=(refcount marksweep markcompact cheney incremental generational)
MANAGED=(-a compacting -a refcount -a marksweep -a markcompact -a cheney -a incremental
    -a generational -a system:boehm)

# all_are STATUS ROWS
all_are() {
    [[ ${#lines[@]} == $(($2 + 1)) ]]
    for row in $(seq "$2"); do [[ $(field status "$row") == "$1" ]]; done
}

on_a_small_stack() (
    ulimit -s 64 && exec "$@"
)

write_dead_cycle() {
    write_trace cycle.trace 'object a 100 refs=1' 'object b 20 refs=2' 'alloc leaf 7' \
        'store a.0 b' 'store b.0 a' 'store b.1 leaf' 'free leaf' 'free b' 'alloc kept 10' 'free a' \
        'alloc late 120'
}

@test "every managed heap runs a malloc trace with all its stand-ins" {
    write_trace all.trace 'zeroed z 300' 'aligned p 50 align=4096' 'alloc e 0' 'realloc z 70000' \
        'realloc p 8' 'alloc null 18446744073709551615 failed' 'free e' 'realloc z 1'
    run -0 --separate-stderr heaplab run --csv --rounds 0 "${MANAGED[@]}" all.trace first:of=perl,ops=8000
    all_are ok 16
}

@test "every managed heap passes the checker on every graph generator" {
    run -0 --separate-stderr heaplab run --csv --rounds 0 "${MANAGED[@]}" -a tlsf \
        binary-trees:depth=7,walk=yes,order=top-down list:length=9000,grow=tail,collect=yes \
        cycles:rings=2000 lru:requests=2000,entries=100,keys=400 mutation:steps=3000,nodes=200 \
        survival:objects=9000,span=1000
    all_are ok 54
    run -0 --separate-stderr heaplab check --csv --thorough "${MANAGED[@]}" mutation:steps=150,nodes=20
    all_are ok 8
}

@test "a graph has the totals of its exact frees in info, run and .rep" {
    write_dead_cycle
    run -0 heaplab info --csv cycle.trace
    [[ $(field ops) == 8 && $(field frees) == 3 && $(field root_drops) == 3 ]]
    [[ $(field peak_live) == 137 && $(field final_live) == 130 ]]
    run -0 --separate-stderr heaplab run --csv --rounds 0 -a cheney -a system:glibc cycle.trace
    [[ $(field ops 1) == 8 && $(field ops 2) == 8 && $(field peak_live 1) == 137 ]]
    run -0 heaplab convert cycle.trace -o cycle.rep
    [[ $output == *"cannot keep an object graph"* ]]
    [[ $(tail -n +5 cycle.rep | cut -c1 | tr -d '\n') == aaaafffa ]]
}

@test "a wrong graph is refused with its file, line and cause" {
    refused_at() {
        write_trace bad.trace "${@:3}"
        run -2 heaplab info bad.trace
        [[ $output == *"bad.trace:$1: "*"$2"* ]]
    }
    refused_at 4 "no such field" 'object a 16 refs=2' 'store a.2 a'
    refused_at 4 "no such field" 'alloc a 16' 'load b a.0'
    refused_at 6 "null" 'object a 16 refs=2' 'store a.0 a' 'store a.0 null' 'load b a.0'
    refused_at 4 "realloc does not mix" 'object a 16 refs=0' 'realloc a 32'
    refused_at 5 "realloc does not mix" 'alloc a 16' 'realloc a 32' 'copy b a'
    refused_at 3 "too small" 'object a 15 refs=2'
}

@test "collection columns are filled where they apply, and empty elsewhere" {
    run -0 --separate-stderr heaplab run --csv --rounds 1 -a marksweep -a cheney -a system:boehm \
        -a tlsf list:length=1000,size=24,collect=yes
    all_are ok 4
    [[ $(field collections 1) == 2 && $(field bytes_marked 1) == 32000 ]]
    [[ $(field bytes_copied 1) == "" && $(field garbage_retained 1) == 0 ]]
    [[ $(field bytes_copied 2) == 32000 && $(field pauses 2) == 2 ]]
    between 1 "$(field pause_p50_ns 2)" "$(field pause_max_ns 2)"
    between 2 "$(field collections 3)" 9
    [[ $(field peak_extent 3)$(field bytes_marked 3)$(field garbage_retained 3) == "" ]]
    [[ $(field collections 4)$(field pause_max_ns 4) == "" && $(field loop_ns_per_op 4) != "" ]]
    between 1.3 "$(field heap_multiple 4)" 2
}

@test "refcount retains what cycles hold, and nothing else" {
    run -0 --separate-stderr heaplab run --csv --rounds 0 -a refcount -a refcount:cycles=collect \
        cycles:rings=110,live=10,length=3,size=32 cycles:rings=110,live=10,closed=0
    [[ $(field garbage_retained 1) == $((100 * 3 * 48)) && $(field garbage_retained 2) == 0 ]]
    [[ $(field garbage_retained 3) == 0 && $(field pause_max_ns 1) == "" ]]
}

@test "a heap that is too small gives oom" {
    for capacity in 0 1x; do
        run -0 --separate-stderr heaplab run --csv "${MANAGED[@]}" --capacity $capacity list:length=9000
        all_are oom 8
    done
    run -0 --separate-stderr heaplab check --csv -a cheney --capacity 1x steady:live=500,ops=5000
    [[ $(field status) == oom && $(field refusals) == 100 ]]
}

@test "compacting completes in a heap where every allocator that cannot move blocks fails" {
    local fixed=() workload=alternating:pin=512,hole=512,larger=576
    for name in bump pool:size=1K partitions freelist implicit explicit explicit:fit=best seglist tree \
        tlsf pow2 buddy fibonacci refcount marksweep system:boehm; do
        fixed+=(-a "$name")
    done
    run -0 --separate-stderr heaplab run --csv --rounds 0 --capacity 1.2x "${fixed[@]}" $workload
    all_are oom 16
    run -0 --separate-stderr heaplab run --csv --rounds 0 --capacity 1.2x -a compacting $workload
    all_are ok 1
    between 1 "$(field collections)" 99
}

@test "a list of 10 million nodes is collected, or freed by counts, on a small stack" {
    cc -O2 -D_GNU_SOURCE -I"$ROOT" -I"$ROOT/allocators" -o long_list "$DATA/collection/long_list.c" \
        "$ROOT"/build/obj/harness/{arena,heap,loader}.o "$ROOT"/build/obj/support/{files,memory,problem}.o -ldl
    for name in "${COLLECTORS[@]}"; do
        run -0 on_a_small_stack ./long_list "$ROOT/build/plugins/$name.so" heap=whole 10000000
        [[ $output == $'linked 10000000\nleft 0' ]]
    done
}

@test "min-heap finds a capacity that completes beside one that fails" {
    run -0 --separate-stderr heaplab min-heap --csv --precision 0 -a tlsf -a cheney -a system:glibc \
        -a pool:size=8 list:length=500
    [[ $(field status 3) == unsupported && $(field status 4) == unsupported ]]
    between 4 "$(field min_heap_multiple 2)" 4.2
    local least=("$(field min_heap 1)" "$(field min_heap 2)") names=(tlsf cheney)
    [[ $(field fails_in 1) == $((least[0] - 1)) ]]
    for k in 0 1; do
        run -0 heaplab run --csv --rounds 0 -a "${names[k]}" --capacity "${least[k]}" list:length=500
        all_are ok 1
        run -0 heaplab run --csv --rounds 0 -a "${names[k]}" --capacity $((least[k] - 1)) list:length=500
        all_are oom 1
    done
    run -0 --separate-stderr heaplab min-heap --csv --capacity 2x -a cheney list:length=500
    [[ $(field status) == oom && $(field min_heap) == "" ]]
}

@test "a larger heap collects less often, and more survivors cost more copying" {
    run -0 --separate-stderr heaplab heap-sweep --csv --rounds 0 -a cheney --multiple 2 --multiple 5 \
        --multiple 10 binary-trees:depth=8
    [[ $(field allocator) == cheney:heap=whole && $(field status 1) == oom ]]
    [[ $(field capacity_multiple 3) == 10 && $(field capacity 3) == $((10 * $(field peak_live 3))) ]]
    (($(field collections 2) > 2 * $(field collections 3)))
    run -0 --separate-stderr heaplab survival-sweep --csv --rounds 0 -a cheney --rate 0.05 --rate 0.5 \
        --with span=1000,objects=20000
    [[ $(field capacity 1) == "$(field capacity 2)" && $(field survival_rate 2) == 0.5 ]]
    (($(field bytes_copied 2) > 10 * $(field bytes_copied 1)))
}

@test "the sweeps refuse bad points and options" {
    run -2 heaplab heap-sweep -a cheney --multiple 2,3 list
    [[ $output == *"--multiple takes one number"* ]]
    run -2 heaplab survival-sweep -a cheney --rate 1.5
    run -2 heaplab survival-sweep -a cheney --with colour=red
    [[ $output == *colour* ]]
}

@test "a suite draws the figures of collection" {
    printf '%s\n' 'heaplab-suite 1' '[run]' 'allocator = cheney' 'workload = cycles:rings=2000' 'rounds = 1' \
        '[heap-sweep]' 'allocator = cheney' 'workload = cycles:rings=2000' 'multiple = 6' 'rounds = 1' \
        '[survival-sweep]' 'allocator = cheney' 'with = span=500,objects=5000' 'rate = 0.5' 'rounds = 1' \
        '[min-heap]' 'allocator = cheney' 'workload = list:length=100' >gc.suite
    run -0 heaplab suite gc.suite -o out
    for name in gc-time gc-pauses gc-survival gc-survival-work min-heap; do
        [[ -s $(find out -name "$name.svg") ]]
    done
}
