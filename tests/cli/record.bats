#!/usr/bin/env bats
# heaplab record, against programs whose calls are known exactly.
# shellcheck disable=SC2154,SC2016,SC2030,SC2031 # bats sets $stderr and $output; inner shells expand

load helpers

setup_file() {
    local flags=(-std=c11 -D_GNU_SOURCE -fno-builtin -pthread)
    cd "$BATS_FILE_TMPDIR" || return
    gcc "${flags[@]}" -c -o known.o "$DATA/record/known_calls.c"
    gcc -pthread -o known known.o
    gcc "${flags[@]}" -o own "$DATA/record/own_malloc.c"
    g++ -std=c++17 -o known_new "$DATA/record/known_new.cpp"
    echo 'int main(void) { return 0; }' >empty.c
    gcc -static -o static empty.c
    gcc -static-pie -o static-pie empty.c
    export PATH=$BATS_FILE_TMPDIR:$PATH
}

# totals TRACE COLUMN...: those figures from `heaplab info`, on one line.
totals() {
    local output column figures=()
    output=$(heaplab info --csv "$1")
    for column in "${@:2}"; do figures+=("$(field "$column")"); done
    echo "${figures[*]}"
}

# operations FILE.trace: its operations, on one line.
operations() {
    sed '1,/^begin$/d; /^end$/d' "$1" | paste -sd,
}

await() {
    for _ in {1..3000}; do
        if [[ -e $1 ]]; then return; fi
        sleep 0.01
    done
    false
}

@test "every call is recorded once, as it was made" {
    heaplab record -o x.trace -- known every-call
    page=$(getconf PAGESIZE)
    expected="alloc b0 10,zeroed b1 21,alloc b2 30,realloc b0 1000,realloc b1 45"
    expected+=",aligned b3 40 align=64,aligned b4 256 align=128,aligned b5 60 align=64"
    expected+=",aligned b6 70 align=$page,aligned b7 $page align=$page,alloc b8 0"
    expected+=",free b2,free b8,free b7,free b6,free b5,free b4,free b3,free b1,free b0"
    [ "$(operations x.trace)" = "$expected" ]
}

@test "failed calls are left out, and errno is as it would be" {
    heaplab record -o x.hlt -- known failures
    [ "$(totals x.hlt ops reallocs peak_live final_live)" = "400002 0 15 0" ]
}

@test "a call made before libc has started is recorded" {
    heaplab record -o x.trace -- known early
    [ "$(operations x.trace)" = "alloc b0 123" ]
}

@test "every form of new and delete is recorded" {
    heaplab record -o runtime.trace -- known_new idle
    heaplab record -o x.trace -- known_new
    expected="alloc b1 4,alloc b2 100,alloc b3 8,aligned b4 512 align=256,aligned b5 1536 align=256"
    expected+=",free b1,free b2,free b3,free b4,free b5"
    [ "$(operations x.trace)" = "$(operations runtime.trace),$expected" ]
}

@test "threads that trade blocks give exact counts and an exact peak" {
    export GLIBC_TUNABLES=glibc.malloc.tcache_count=0:glibc.malloc.arena_max=1
    heaplab record -o idle.hlt -- known threads 0
    read -r ops peak < <(totals idle.hlt ops peak_live)
    run -0 --separate-stderr heaplab record -q -o x.hlt -- known threads 50000
    [ "$stderr" = "" ]
    [ "$(totals x.hlt ops reallocs peak_live threads)" = \
        "$((ops + 4 * (3 * 50000 + 2 * 100))) 200000 $((peak + 4 * 100 * 1000)) 5" ]
}

@test "a forked child has a trace of its own calls" {
    run -0 --separate-stderr heaplab record -q -o x.hlt -- known forks
    [ "$stderr" = "" ]
    [ "$(echo x*)" = "x.hlt x.known.1.hlt x.known.2.hlt" ]
    [ "$(totals x.hlt ops peak_live)" = "8 300" ]
    [ "$(totals x.known.1.hlt allocs reallocs frees peak_live)" = "6 0 5 307" ]
    cmp x.known.1.hlt x.known.2.hlt
}

@test "posix_spawn and vfork are followed, even with an empty environment" {
    run -0 --separate-stderr heaplab record -q -o x.hlt -- "$BATS_FILE_TMPDIR/known" spawns
    [ "$stderr" = "" ]
    [ "$(totals x.hlt ops) $(totals x.known.1.hlt ops) $(totals x.known.2.hlt ops)" = "8 4 6" ]
}

@test "wrappers that exec leave FILE to the program itself" {
    heaplab record -o x.hlt -- sh -c 'exec env -i nice "$0" churn 21' "$BATS_FILE_TMPDIR/known"
    [ "$(totals x.hlt ops)" = 42 ]
    [ -s x.sh.1.hlt ]
}

@test "recording gcc captures the compiler proper" {
    heaplab record -o x.hlt -- gcc -c "$BATS_FILE_TMPDIR/empty.c"
    [ -s empty.o ]
    between 1000 "$(totals x.cc1.1.hlt ops)" 1000000
    between 10 "$(totals x.as.1.hlt ops)" 1000000
}

@test "many processes at once each get their trace" {
    run -0 --separate-stderr heaplab record -o x.rep -- \
        sh -c 'for n in $(seq 40); do known churn $n & done; wait'
    [[ $stderr == *"more traces beside them" ]]
    [ "$(for n in {1..40}; do sed -n 3p "x.known.$n.rep"; done | sort -n)" = "$(seq 2 2 80)" ]
}

@test "closed descriptors and tight limits change nothing" {
    heaplab record -o x.hlt -- known without-descriptors
    [ "$(totals x.hlt ops) $(totals x.known.2.hlt ops)" = "400028 11" ]
}

@test "_exit, a crash and SIGKILL keep the trace and the status" {
    for end in 0:0 2:2 7:7 -6:134 -11:139 -9:137; do
        rm -f x.hlt
        run "-${end#*:}" heaplab record -o x.hlt -- known ends "${end%:*}"
        [ "$(totals x.hlt ops peak_live)" = "101 1024" ]
    done
}

@test "SIGKILL amid busy threads loses no finished call" {
    run -137 heaplab record -o x.trace -- known killed-amid-threads
    [[ $output != *warning* ]]
    [ "$(grep -c ' 777\b' x.trace)" = 20000 ]
}

@test "input, output and arguments are the program's own" {
    run -3 --separate-stderr heaplab record -q -o x.hlt \
        sh -c 'read -r line; echo "$line $1 $2"; echo bad >&2; exit 3' - '-o $(x)' --help <<<in
    [ "$output" = 'in -o $(x) --help' ]
    [ "$stderr" = bad ]
}

@test "the program inherits the same descriptors and signal dispositions" {
    trap '' USR1
    [ "$(heaplab record -q -o x.hlt -- ls /proc/self/fd)" = "$(ls /proc/self/fd)" ]
    look=(grep '^Sig[BI]' /proc/self/status)
    [ "$(heaplab record -q -o x.hlt -- "${look[@]}")" = "$("${look[@]}")" ]
}

@test "a signal to heaplab goes to the program, and the trace is saved" {
    for signal in TERM:143 INT:130; do
        rm -f ready x.hlt
        env --default-signal heaplab record -o x.hlt -- known pauses 3>&- &
        await ready
        kill "-${signal%:*}" $!
        wait $! || ended=$?
        [ "$ended $(totals x.hlt ops)" = "${signal#*:} 8" ]
    done
}

@test "the program runs on if heaplab is killed" {
    heaplab record -o x.hlt -- known pauses 3>&- &
    await ready
    kill -KILL $!
    touch go
    await "done"
}

@test "a daemon is recorded until the first process ends, and then runs on" {
    run -0 heaplab record -o x.hlt -- known leaves-daemon
    touch go
    [[ $output == *"x.known.1.hlt: warning: process "*" was still running"* ]]
    [ "$(totals x.known.1.hlt ops)" = 8 ]
    await "done"
}

@test "--wait records a daemon to its end" {
    (await ready && sleep 0.2 && touch go) &
    heaplab record --wait -o x.hlt -- known leaves-daemon
    [ "$(totals x.known.1.hlt ops)" = 400008 ]
}

@test "a static program is refused, however it is reached" {
    printf '#! %s -x\n' "$BATS_FILE_TMPDIR/static" >script
    chmod +x script
    for command in static static-pie ./script "env static" "env ./script"; do
        read -r -a words <<<"$command"
        run -2 heaplab record -o x.hlt -- "${words[@]}"
        [[ $output == *"/static"*" is statically linked"* ]]
        [ ! -e x.hlt ]
    done
}

@test "a static child is named" {
    run -0 heaplab record -o x.hlt -- sh -c 'static; true'
    [[ $output == *"static was not recorded: "*"statically linked"* ]]
    run -0 heaplab record -o x.hlt -- known spawn-other static
    [[ $output == *"static was not recorded: "*"statically linked"* ]]
}

@test "the dynamic linker is not taken for a static program" {
    linker=$(ldd "$BATS_FILE_TMPDIR/known" | awk '$1 ~ /^\// { print $1 }')
    heaplab record -o x.hlt -- "$linker" "$BATS_FILE_TMPDIR/known" churn 3
    [ "$(totals x.hlt ops)" = 6 ]
}

@test "a program with its own malloc gets a message, not an empty trace" {
    run -2 heaplab record -o x.hlt -- own
    [[ $output == *"own has a malloc of its own"* ]]
    [ ! -e x.hlt ]
}

@test "a preloaded allocator still serves, and is recorded" {
    for library in libjemalloc.so.2 libmimalloc.so.2 libtcmalloc_minimal.so.4; do
        run -0 heaplab record -o x.trace -- env LD_PRELOAD=$library known churn 1000
        [[ $output == *"new and delete"* ]]
        between 1000 "$(grep -c '^alloc .* 16$' x.trace)" 1001

        LD_PRELOAD=libstdc++.so.6:$library run -0 heaplab record -o x.trace -- known_new
        [[ $output != *warning* ]]
        grep -q '1536 align=256' x.trace
    done
}

@test "mistakes are refused before the program runs" {
    run -2 heaplab record -- touch ran
    run -2 heaplab record -o x.hlt
    run -2 heaplab record -o - -- touch ran
    run -2 heaplab record -o . -- touch ran
    run -2 heaplab record -o absent/x.hlt -- touch ran
    [[ $output == *"absent/x.hlt: cannot write: No such file"* ]]
    run -2 heaplab record -o x.hlt -- no-such-program
    [[ $output == *"cannot run no-such-program: No such file"* ]]
    [ -z "$(ls)" ]
}

@test "a trace that cannot be saved is an error, and the old one is kept" {
    run -2 heaplab record -o /dev/full -- known churn 5
    [[ $output == *"/dev/full: cannot write: No space left"* ]]
    echo old >x.hlt
    run -2 sh -c 'ulimit -f 0; exec heaplab record -o x.hlt -- known churn 5'
    [ "$(ls) $(cat x.hlt)" = "x.hlt old" ]
}

@test "any other name gets a .hlt file" {
    heaplab record -o 'my trace' -- known forks
    heaplab record -o x.hlt -- known forks
    cmp 'my trace' x.hlt
    cmp 'my trace.known.1' x.known.1.hlt
}

@test "heaplab may be installed where LD_PRELOAD cannot point" {
    mkdir -p 'a b:c'/{build,allocators}
    cp "$ROOT"/build/{heaplab,recorder.so} 'a b:c/build'
    touch 'a b:c/allocators/heaplab.h'
    './a b:c/build/heaplab' record -o x.hlt -- env known churn 3
    [ "$(totals x.hlt ops)" = 6 ]
}

# valgrind counts a realloc as an allocation and a free. Left to itself, it also has libc and
# libstdc++ free their own blocks at exit.
@test "counts and peak agree with valgrind's on a real program" {
    command=(sqlite3 :memory: "CREATE TABLE t AS SELECT value % 7 AS k, printf('%.*c', value, 'x') AS v
        FROM generate_series(1, 300); SELECT k, length(group_concat(v)) FROM t GROUP BY k")
    options=(--run-libc-freeres=no --run-cxx-freeres=no --num-callers=1 --read-inline-info=no)
    heaplab record -o x.hlt -- "${command[@]}"
    read -r plain zeroed aligned reallocs frees left peak < <(totals x.hlt \
        allocs zeroed_allocs aligned_allocs reallocs frees final_live peak_live)

    valgrind "${options[@]}" --undef-value-errors=no "${command[@]}" 2>&1 | tr -d , >memcheck
    grep "in use at exit: $left bytes" memcheck
    grep "usage: $((plain + zeroed + aligned + reallocs)) allocs $((frees + reallocs)) frees" memcheck

    valgrind "${options[@]}" --tool=dhat --dhat-out-file=dhat "${command[@]}" 2>&1 | tr -d , >peak
    grep "At t-gmax: $peak bytes" peak
}
