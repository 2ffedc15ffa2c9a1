#!/usr/bin/env bats
# Threaded workloads: their generators, scale, and check on real threads.

load helpers

setup_file() {
    export RACING=$BATS_FILE_TMPDIR/racing.so LOCKING=$BATS_FILE_TMPDIR/locking.so
    build_plugin "$ROOT/tests/plugins/racing.c" "$RACING"
    build_plugin "$ROOT/tests/plugins/locking.c" "$LOCKING"
}

shape_of() {
    run -0 heaplab info --csv "$1"
    shape="$(field ops) $(field threads) $(field remote_frees)"
}

@test "each generator has the threads and remote frees that it is named for" {
    shape_of churn:threads=3,ops=9000,live=100
    [ "$shape" = "9000 3 0" ]
    shape_of producer-consumer:threads=2,ops=2048,queue=512
    [ "$shape" = "2048 2 768" ]
    shape_of producer-consumer:threads=1,ops=2048
    [ "$shape" = "2048 1 0" ]
    shape_of false-sharing:threads=5,ops=1000
    [ "$shape" = "1000 5 0" ]
    shape_of false-sharing:threads=5,ops=1000,kind=passive
    [ "$shape" = "1000 5 4" ]
    shape_of 'copies:threads=3,of=[mixed:ops=1000]'
    [ "$shape" = "3000 3 0" ]
    # Three handovers of two sets of 10 blocks, less one in each that has just been freed.
    shape_of server:threads=2,ops=8000,live=10,tenure=1000
    between 54 "$(field remote_frees)" 60
}

@test "a trace too short for its threads is refused" {
    run -2 heaplab info churn:threads=8,ops=5
    [[ $output == *"before each of 8 threads"* ]]
    run -2 heaplab scale -a tlsf --threads 0 churn
    [[ $output == *"--threads takes"* ]]
}

@test "a serial replay of a threaded workload says so" {
    run -0 --separate-stderr heaplab run -a tlsf --rounds 0 --csv churn:ops=2000 steady:ops=100
    [ "$(field serialized_threads 1),$(field serialized_threads 2)" = "4," ]
    # shellcheck disable=SC2154 # bats sets it
    [[ $stderr == *"has 4 threads, but run replays it on one"* && $stderr != *steady* ]]
}

@test "check says how the threads ran" {
    run -0 --separate-stderr heaplab check --csv -a system:glibc -a tlsf -a cheney 'copies:tenure=50,of=[mixed:ops=200]'
    [ "$(field threads 1) $(field threads 2) $(field threads 3)" = "4 4 1" ]
    [[ $(field detail 1) == "on 4 threads;"* && $(field detail 2) == *"under a lock"* ]]
    [[ $(field detail 3) == *unsupported* ]]
}

@test "check catches races in a plug-in that claims to be thread-safe" {
    run -0 heaplab check -a "$RACING:race=alloc" -a "$RACING:race=free" churn:threads=1,ops=99,live=9
    run -1 --separate-stderr heaplab check --csv -a "$RACING:race=alloc" churn:threads=2,ops=100
    [[ $(field status) == corrupt && $(field detail) == overlap*"on 2 threads"* ]]
    run -1 --separate-stderr heaplab check --csv -a "$RACING" -a "$RACING:race=free" churn:threads=2,ops=6000,live=2
    [[ $(field status 1) == ok && $(field status 2) == crash && $(field detail 2) == *"2 threads"* ]]
}

@test "scale gives a racing allocator no score" {
    run -1 --separate-stderr heaplab scale --csv --threads 2 --rounds 1 -a "$RACING:race=alloc" churn:ops=600
    [ "$(field status 1) $(field status 2) $(field mops_per_s 2)" = "ok corrupt " ]
}

@test "scale times each number of threads, and saves tidy rows" {
    run -0 --separate-stderr heaplab scale --csv -o saved --threads 2 --rounds 1 \
        -a tlsf -a "$LOCKING" -a cheney server:ops=4000,live=50,tenure=500
    [ "$(field threads 1) $(field threads 2) $(field speedup 1)" = "1 2 1.0000" ]
    [ "$(field locked 2) $(field locked 4) $(field status 4)" = "yes no ok" ]
    [ "$(field status 5) $(field status 6)" = "unsupported unsupported" ]
    between 0.000001 "$(field loop_mops_per_s 2)" 100000
    [ "$(grep -c '^(empty),' saved/scaling_samples.csv)" = 2 ]
    [ "$(cat saved/scaling.csv)" = "$output" ]
    heaplab plot saved
    ls saved/figures/threads-{throughput,speedup,blowup,sharing}.pdf
}

@test "a trace's threads are shared out among fewer, and one core is enough for many" {
    write_trace relay.trace 'alloc a 8' 'realloc a 90 thread=1' 'alloc b 8 thread=2' 'free a thread=2'
    local core
    core=$(awk '/Cpus_allowed_list/ { print $2 + 0 }' /proc/self/status)
    run -0 --separate-stderr taskset -c "$core" heaplab scale --csv --threads 2 --threads 64 --rounds 0 -a tlsf relay.trace
    [ "$(field threads 2) $(field threads 3) $(field threads 4)" = "2 3 no such cell" ]
    [ "$(field oversubscribed 1) $(field oversubscribed 3) $(field status 3)" = "no yes ok" ]
}

@test "false sharing is counted from addresses" {
    run -0 --separate-stderr heaplab scale --csv --threads 4 --rounds 0 -a "$LOCKING" -a "$RACING" \
        false-sharing:threads=4,ops=4
    # Blocks of 8 bytes lie 32 apart on the first allocator, and 1024 apart on the second.
    [ "$(field shared_lines 1) $(field shared_lines 2) $(field shared_lines 4)" = "0 2 0" ]
    [ "$(field shared_requests 2) $(field writes 2)" = "0.500000 200" ]
}

@test "memory blows up where a consumer's frees never reach the producer" {
    run -0 --separate-stderr heaplab scale --csv --threads 2 --rounds 0 -a tlsf -a "$LOCKING" \
        producer-consumer:ops=8192,queue=256,size=1008
    [ "$(field peak_live 2)" = $((256 * 1008)) ]
    between 1 "$(field blowup 2)" 1.1
    between 16 "$(field blowup 4)" 17
}

@test "running out of memory on threads is oom" {
    run -0 --separate-stderr heaplab scale --csv --threads 4 --rounds 1 --capacity 64K -a tlsf server:ops=2000
    [ "$(field status 2)" = oom ]
}
