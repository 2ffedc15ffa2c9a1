#!/usr/bin/env bats
# Allocators as users have them: malloc-lab files, fixed regions, several sources, C++, libraries.
# shellcheck disable=SC2154 # bats sets $stderr
load helpers

SMALL=mixed:live=50,max=1K,ops=1000

# take DIALECT [SED-SCRIPT]: as ./mm.c
take() {
    sed "${2:-}" "$DATA/malloclab/$1.txt" >mm.c
}

# write_rep FILE WEIGHT SIZE: one block, in the dialect that starts with the weight.
write_rep() {
    printf '%s\n' "$2" 1 2 0 "a 0 $3" "f 0" >"$1"
}

@test "every dialect of mm.c runs, and nothing but its own sbrk counts" {
    write_trace one.trace 'alloc a 100'
    for pair in classic=120 driver=144 unprefixed=112; do
        take "${pair%=*}"
        run -0 heaplab run -a ./mm.c --rounds 1 --csv one.trace "$SMALL"
        [ "$(field allocator) $(field peak_extent) $(field status 2)" = "mm ${pair#*=} ok" ]
    done
}

@test "its own headers win, and addresses fit in an int" {
    mkdir 'a "course"'
    cd 'a "course"'
    take narrow
    echo '#define OWN_GRAIN 8' >config.h
    echo 'void *mem_sbrk(int incr);' >memlib.h
    echo 'extern int mm_init(void); extern void *mm_malloc(unsigned size);' >mm.h
    run -0 heaplab run -a ./mm.c --rounds 1 --csv "$SMALL"
    [ "$(field status) $(field capacity)" = "ok $((768 << 20))" ]
    run -0 heaplab exec -a ./mm.c --check -- sort mm.c
    [ "$output" = "$(sort mm.c)" ]
    run -1 heaplab check -a ./mm.c:pointers=64-bit "$SMALL"
    run -1 heaplab check -a ./mm.c:align=16-byte "$SMALL"
    [[ $output == *alignment* ]]
    sed -i 's/frees < 0/frees > 3/' mm.c
    run -1 heaplab check -a ./mm.c "$SMALL"
    [[ $output == *mm_checkheap* ]]
}

@test "its calloc, realloc and mm_checkheap are the ones that are checked" {
    take driver 's/memset(bp, 0, elements \* size)/bp/'
    run -1 heaplab check -a ./mm.c "$SMALL"
    [[ $output == *zeroed* ]]
    take driver 's/->order != i/->order == i/'
    run -1 heaplab check -a ./mm.c "$SMALL"
    [[ $output == *self-check* ]]
    run -0 heaplab check -a ./mm.c:checkheap=off "$SMALL"
    take classic 's/void mm_free/void mm_release/'
    run -2 heaplab check -a ./mm.c "$SMALL"
    [[ $output == *"not both mm_malloc and mm_free"* ]]
}

@test "fuzz passes a sound mm.c, and its finding in a broken one can be replayed" {
    take classic
    run -0 heaplab fuzz -a ./mm.c --seconds 1 -o sound
    take classic 's/kept = SIZE(ptr) - 8/kept = SIZE(ptr) - 9/'
    run -1 heaplab fuzz -a ./mm.c --seconds 2 -o broken
    finding=$(find broken -name 'realloc*.trace' | head -n 1)
    run -1 heaplab check -a ./mm.c "$finding"
    cd "$(dirname "$finding")"
    run -1 sh -c "$(sed -n 's/^ \*   clang/clang/p' "$(basename "$finding" .trace).c")"
    [[ $output == *"realloc: operation"* ]]
}

@test "a folder of .rep files gives a course's mean" {
    take unprefixed
    mkdir traces
    write_rep traces/a.rep 1 8  # 0.5
    write_rep traces/b.rep 2 16 # 1
    write_rep traces/c.rep 3 4  # counts for speed only
    write_rep traces/d.rep 0 1
    touch traces/README
    run -0 heaplab run -a ./mm.c --rounds 0 -o saved traces
    [[ $output == *"mm: weighted mean utilization 0.750 (75.0%), over 2 of 4 traces; 0.542 if"* ]]
    grep -q '^mm,0.750000,2,4,' saved/means.csv
    run -0 --separate-stderr heaplab run -a ./mm.c --rounds 0 --capacity 15 --csv traces/
    [ "${#lines[@]} $(field workload 4)" = "5 traces/d.rep" ]
    [[ $stderr == *"failed a trace that counts"* ]]
    mkdir empty
    run -2 heaplab run -a tlsf empty
    [[ $output == *"holds no .rep"* ]]
}

@test "a library over a fixed region is judged by the smallest arena" {
    write_trace two.trace 'alloc a 1600' 'alloc b 1600'
    run -0 heaplab run -a "$ROOT/allocators/examples/region/region.plugin" --rounds 1 --csv \
        two.trace "$SMALL"
    between 3248 "$(field peak_extent)" 3252 # three headers
    between 0.98 "$(field utilization)" 0.99
    [ "$(field status 2)" = ok ]
}

@test "a plug-in may be C++, or several files with flags of their own" {
    run -0 heaplab check --csv -a "$DATA/plugin/table.cpp" -a "$DATA/plugin/version-1.plugin" "$SMALL"
    [ "$(field allocator 1), $(field allocator 2): $(field status 2)" = "alone, two words: ok" ]
}

@test "a bad .plugin file is refused at its line" {
    printf 'heaplab-plugin 1\r\n\r\nsources = a.c\r\n' >a.plugin
    run -2 heaplab check -a a.plugin "$SMALL"
    [[ $output == *"a.plugin: line 3: expected KEY"* ]]
    printf 'heaplab-plugin 1\nsource = absent.c' >a.plugin
    run -2 heaplab check -a a.plugin "$SMALL"
    [[ $output == *"line 2: "*"absent.c: no such file"* ]]
    echo 'heaplab-plugin 2' >a.plugin
    run -2 heaplab check -a a.plugin "$SMALL"
    [[ $output == *"up to version 1"* ]]
}

@test "with no workload, check stress-tests a malloc replacement" {
    cc -shared -fPIC -x c -o forgetful.so - <<'END'
#include <stddef.h>
void *__libc_malloc(size_t), __libc_free(void *), *__libc_realloc(void *, size_t);
void *__libc_calloc(size_t, size_t);
void *malloc(size_t size) { return __libc_malloc(size); }
void free(void *ptr) { __libc_free(ptr); }
void *realloc(void *ptr, size_t size) { return __libc_realloc(ptr, size); }
void *calloc(size_t n, size_t size) { return size == 4095 ? malloc(size) : __libc_calloc(n, size); }
END
    run -1 heaplab check -a system:./forgetful.so --csv
    [ "$(field status 1) $(field status 2)" = "ok corrupt" ]
    [[ $(field detail 2) == zeroed* ]]
}
