#!/usr/bin/env bats
# heaplab explain, on a trace small enough to follow by hand.
#
# The plug-in has 16 bytes of state, then a block of 16 + (size rounded up to 16) for each request,
# and never reuses one:
#
#   operation   a=100  b=20  c=10  -a   -b   d=190  -d   e=40
#   extent      144    192   224   224  224  432    432  496
#   live        100    120   130   30   10   200    10   50

load helpers

setup_file() {
    build_plugin "$ROOT/tests/plugins/faulty.c" "$BATS_FILE_TMPDIR/faulty.so"
    write_trace "$BATS_FILE_TMPDIR/hand.trace" 'alloc a 100' 'alloc b 20' 'alloc c 10' 'free a' \
        'free b' 'alloc d 190' 'free d' 'alloc e 40'
}

PLUGIN=$BATS_FILE_TMPDIR/faulty.so
HAND=$BATS_FILE_TMPDIR/hand.trace

measure() {
    run -0 --separate-stderr heaplab explain --csv -m "$@"
}

# row_is ROW COLUMN=VALUE...
row_is() {
    local row=$1 pair
    shift
    for pair; do
        [ "$(field "${pair%%=*}" "$row")" = "${pair#*=}" ] || { echo "not $pair in $output" && false; }
    done
}

@test "the breakdown is taken at the peak of live bytes" {
    measure breakdown -a "$PLUGIN" "$HAND"
    row_is 1 op=6 footprint=432 payload=200 padding=40 free=176 metadata=16 unknown=
}

@test "without a walk, all but the payload is unknown and there are no holes" {
    measure timeline -a "$PLUGIN:defect=old-header" "$HAND"
    row_is 6 op=6 footprint=432 payload=200 padding= free= unknown=232 holes= largest_hole=
}

@test "every built-in's parts add up to its extent, at every sample" {
    local allocators=()
    for name in bump freelist implicit explicit seglist tree tlsf pow2 buddy fibonacci; do
        allocators+=(-a "$name")
    done
    heaplab convert steady:live=100,ops=1000 -o steady.hlt
    measure timeline "${allocators[@]}" steady.hlt
    awk -F, 'NR > 1 { rows++; if ($3 != "ok" || $6 == 0 || $6 != $7 + $8 + $9 + $10) exit 1 }
             END { exit rows < 1000 }' <<<"$output"
}

@test "Johnstone and Wilson's four measures" {
    measure fragmentation -a "$PLUGIN" "$HAND"
    row_is 1 peak_live=200 peak_footprint=496 mean_footprint=296.0 over_time=10.238718 \
        at_peak_live=1.160000 at_peak_footprint=8.920000 peak_to_peak=1.480000
}

@test "the peak footprint is run's, for an arena and for a malloc replacement" {
    local cells=(-a tlsf -a system:glibc 'ramp:live=4000,min=500,max=1500')
    run -0 --separate-stderr heaplab run --csv --rounds 0 "${cells[@]}"
    local extent resident
    extent=$(field peak_extent 1) resident=$(field peak_resident 2)
    measure fragmentation "${cells[@]}"
    row_is 1 "peak_footprint=$extent"
    between $((resident * 97 / 100)) "$(field peak_footprint 2)" $((resident * 103 / 100))
}

@test "holes, and the run that they would make if merged" {
    measure holes -a "$PLUGIN" "$HAND"
    row_is 1 holes=2 largest_hole=128 largest_run=176 top_hole=0 mean=88.00 median=48 p90=128
    measure timeline -a "$PLUGIN" "$HAND"
    row_is 7 op=7 holes=3 largest_hole=208 largest_run=208 top_hole=208
}

@test "the heap map shows the payloads of c and e" {
    measure heap-map -a "$PLUGIN" "$HAND"
    row_is 8 op=8 band_size=4 top=496
    # shellcheck disable=SC2016 # the fields are awk's
    run -0 awk '{ for (i = 1; i <= NF; i++) if ($i) printf "%d:%d ", 4 * (i - 1), $i }' \
        <<<"$(field live_percent 8)"
    [ "$output" = "208:100 212:100 216:50 $(printf '%d:100 ' {448..484..4})" ]
}

@test "a search passes two small holes to reach the large one" {
    write_trace search.trace 'alloc big 200' 'alloc g1 32' 'alloc s1 32' 'alloc g2 32' \
        'alloc s2 32' 'alloc g3 32' 'free big' 'free s1' 'free s2' 'alloc again 200'
    measure searches -a explicit -a "$PLUGIN" search.trace
    row_is 1 searching_ops=7 median=0 longest=3 mean=0.43
    row_is 2 status=ok searching_ops= longest=
}

@test "the first failure in a heap of the given capacity" {
    measure fixed-heaps --capacity 300 -a "$PLUGIN" "$HAND"
    row_is 1 status=ok heap=300 op=5 refused=190 utilization=0.033333 free=176 detail=
    measure first-failure --capacity 496 -a "$PLUGIN" "$HAND"
    row_is 1 status=ok failed_heaps=0 best=
}

# Heaps of 60 to 140 bytes refuse a; 160 and 180 refuse b; 200 refuses c.
@test "the best and worst of eight fixed heaps" {
    measure first-failure -a "$PLUGIN" -a system:glibc "$HAND"
    row_is 1 failed_heaps=8 worst=0.000000 best=0.625000
    row_is 2 status=ok failed_heaps= best=
}

@test "an allocator that ignores a refused sbrk gets no utilization" {
    sed 's/^    if (!block) return NULL;/    if (!block) block = h->arena->sbrk(h->arena, 0);/' \
        "$ROOT/tests/plugins/faulty.c" >careless.c
    run -1 --separate-stderr heaplab explain --csv -m first-failure -a ./careless.c "$HAND"
    row_is 1 status=corrupt best=
}

@test "latency finds the operation that sleeps, and states the timer's cost" {
    sed 's/^    header_of(ptr)->is_used = .*/& if (header_of(ptr)->size == 32) usleep(2000);/' \
        "$ROOT/tests/plugins/faulty.c" >sleepy.c
    measure latency -a ./sleepy.c "$HAND"
    row_is 1 heap=warm operation=any ops=8
    row_is 2 operation=alloc ops=5
    row_is 3 operation=free ops=3
    row_is 6 heap=cold operation=free
    between 2000000 "$(field longest_ns_low 3)" "$(field longest_ns_high 3)"
    between 0 "$(field timer_ns)" "$(field longest_ns)"
}

@test "a failed cell has its status in every table, and the others finish" {
    run -1 heaplab explain -o out --rounds 1 -a "$PLUGIN:defect=overlap" -a tlsf -a cheney "$HAND"
    [ "$(grep -l '^faulty:defect=overlap,[^,]*,corrupt' out/*.csv | wc -l)" = 12 ]
    [ "$(grep -l '^cheney,[^,]*,unsupported' out/*.csv | wc -l)" = 12 ]
    [ "$(grep -l '^tlsf,[^,]*,ok' out/*.csv | wc -l)" = 12 ]
}

@test "an empty trace, empty blocks and an object graph can be explained" {
    write_trace empty.trace
    write_trace zero.trace 'alloc a 0' 'free a'
    run -0 heaplab explain -o out --rounds 1 -a tlsf -a system:glibc empty.trace zero.trace \
        binary-trees:depth=4
    run -1 grep -Eq 'nan|inf|crash|corrupt' out/*.csv
}

@test "a mistake in the flags is refused" {
    run -2 heaplab explain -m holez -a tlsf "$HAND"
    [[ $output == *"unknown measure 'holez'"*holes* ]]
    run -2 heaplab explain --csv -a tlsf "$HAND"
    [[ $output == *--measure* ]]
}
