#!/usr/bin/env bats
# heaplab exec: real programs on any allocator.
# shellcheck disable=SC2154 # bats sets $stderr
load helpers

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    cc -D_GNU_SOURCE -fno-pie -no-pie -o rules "$DATA/exec/malloc_rules.c" -ldl -lpthread
    echo 'int main(void) { return 0; }' | cc -static -x c -o static -
    build_plugin "$ROOT/tests/plugins/faulty.c" faulty.so
    build_plugin "$ROOT/tests/plugins/locking.c" locking.so
    build_plugin "$ROOT/allocators/examples/simple.c" simple.so
}

BUILT=$BATS_FILE_TMPDIR

@test "malloc's rules hold, whatever the allocator leaves out" {
    for allocator in tlsf seglist:align=8 buddy sprint "$BUILT/simple.so" "$BUILT/locking.so" \
        system:glibc "system:$ROOT/build/libsprint.so"; do
        for check in --check ""; do
            echo "$allocator $check"
            run -0 heaplab exec -a "$allocator" $check -- "$BUILT/rules"
            [ "$output" = ok ]
        done
    done
}

# same_on_all COMMAND...
same_on_all() {
    "$@" >expected
    [ -s expected ]
    for allocator in tlsf seglist tree buddy sprint; do
        heaplab exec -a "$allocator" -- "$@" | cmp - expected
    done
    LD_PRELOAD=$ROOT/build/libsprint.so "$@" | cmp - expected
    heaplab exec -a tlsf --check -- "$@" | cmp - expected
}

@test "gcc, sqlite3, python3, perl and git print what they do on glibc" {
    echo 'int f(int n) { int s = 0; while (n--) s += n * n; return s; }' >f.c
    same_on_all gcc -O2 -S -o - f.c
    same_on_all sqlite3 :memory: 'select group_concat(value * value) from generate_series(1, 500)'
    PYTHONMALLOC=malloc same_on_all /usr/bin/python3 -S -c 'print({i: "x" * i for i in range(99)})'
    # shellcheck disable=SC2016 # perl's variables
    same_on_all perl -e 'use POSIX; $h{$_ % 97} .= $_ for 1 .. 3000; print @h{sort keys %h}'
    seq 1 500 >old
    seq 3 2 700 >new
    same_on_all sh -c 'git diff --no-index --word-diff old new; true'
}

@test "threaded programs do too" {
    seq 140000 -1 1 >numbers
    head -n 20000 numbers >fewer
    same_on_all xz -0 -T2 --block-size=20000 -c fewer
    LC_ALL=C same_on_all sort --parallel=2 -S 30M numbers
}

@test "forks, thread exits and other libraries' fork handlers neither hang nor leak" {
    cc -shared -fPIC -DHANDLERS -o libhandlers.so "$DATA/exec/lifecycles.c"
    cc -o lifecycles "$DATA/exec/lifecycles.c" -Wl,--no-as-needed "$PWD/libhandlers.so" -lpthread
    run -0 timeout 100 env LD_PRELOAD="$ROOT/build/libsprint.so" ./lifecycles
    [ "$output" = ok ]
    for allocator in sprint tlsf; do
        run -0 timeout 100 "$ROOT/build/heaplab" exec -a $allocator -- ./lifecycles
        [ "$output" = ok ]
    done
}

@test "libsprint.so works in little address space, and leaves a huge calloc untouched" {
    export LD_PRELOAD=$ROOT/build/libsprint.so
    run -0 bash -c "ulimit -v 600000; '$BUILT/rules'"
    run -5 bash -c "ulimit -v 9000; '$BUILT/rules' exhaust"
    run -0 /usr/bin/python3 -S -c 'b = bytes(1 << 30); print(open("/proc/self/statm").read().split()[1])'
    ((output * $(getconf PAGESIZE) < 1 << 28))
}

@test "the peers serve, with and without the checker" {
    for peer in jemalloc mimalloc tcmalloc; do
        run -0 heaplab exec -a system:$peer -- grep -c $peer /proc/self/maps
        # Debian 12's mimalloc misaligns some blocks whose size equals their alignment.
        run -0 heaplab exec -a system:$peer --check --ignore alignment -- "$BUILT/rules"
    done
}

@test "the allocator really gets the calls, even in a child with no environment" {
    run -5 --separate-stderr heaplab exec -a tlsf --capacity 4M -- env -i "$BUILT/rules" exhaust
    [[ $stderr == *"tlsf refused 1 of the requests, the last for 8388608 bytes"* ]]
    run -0 heaplab exec -a tlsf -- "$BUILT/rules" exhaust
}

@test "a library's constructor is served by the allocator" {
    echo '#include <stdlib.h>
        __attribute__((constructor)) static void early(void) { if (!malloc(8 << 20)) exit(6); }' |
        cc -shared -fPIC -x c -o libearly.so -
    echo 'int main(void) { return 0; }' | cc -x c - -x none -Wl,--no-as-needed "$PWD/libearly.so"
    run -0 heaplab exec -a tlsf -- ./a.out
    run -6 heaplab exec -a tlsf --capacity 4M -- ./a.out
}

@test "a finding gives 1, even in a child whose failure is ignored" {
    for pair in misaligned=alignment short-copy=realloc failed-realloc-scribbles=failed-call \
        crash=crash exit=crash far-past-break=past-break complains=self-check; do
        run -1 heaplab exec -a "$BUILT/faulty.so:defect=${pair%=*}" --check -- "$BUILT/rules" resize
        [[ $output == *"on rules: ${pair#*=}: operation"* ]]
    done
    run -0 heaplab exec -a "$BUILT/faulty.so" --check -- "$BUILT/rules" resize
    run -1 heaplab exec -a "$BUILT/faulty.so:defect=short-copy" --check -- "$BUILT/rules" in-a-child
    [[ $output == *"on rules: realloc"*"was not kept"* ]]
    run -1 heaplab exec -a tlsf --check -- "$BUILT/rules" double-free
    [[ $output == *"its own defect"* ]]
}

@test "the program's input and status are its own" {
    run -7 heaplab exec -a tlsf --check -- sh -c 'cat; exit 7' <<<hello
    [ "$output" = hello ]
    run -139 heaplab exec -a tlsf --check -- "$BUILT/rules" segfault
}

@test "an allocator that cannot serve is refused with the reason" {
    run -2 heaplab exec -a compacting -- true
    [[ $output == *"moves blocks"* ]]
    run -2 heaplab exec -a pool -- true
    [[ $output == *"fixed sizes"* ]]
    run -2 heaplab exec -a tlsf --capacity 100 -- true
    [[ $output == *"too small"* ]]
    run -2 heaplab exec -a tlsf --capacity 3x -- true
}

@test "nothing runs on glibc in silence" {
    run -2 heaplab exec -a tlsf -- "$BUILT/static"
    [[ $output == *"statically linked"* ]]
    run -2 heaplab exec -a system:jemalloc -- env "$BUILT/static"
    [[ $output == *"statically linked"* ]]
    run -0 heaplab exec -a tlsf -- sh -c "'$BUILT/static'; true"
    [[ $output == *"static did not run on tlsf"* ]]
    cc -o own "$DATA/record/own_malloc.c"
    run -2 heaplab exec -a tlsf -- ./own
    [[ $output == *"its malloc comes from ./own"* ]]
}
