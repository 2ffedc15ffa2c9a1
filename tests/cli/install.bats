#!/usr/bin/env bats
# make install, make uninstall and the package. The tree that is used was staged and then moved, and
# its user cannot write to it.
# shellcheck disable=SC2154 # bats sets $stderr

load helpers

# Other tests are using what `all` would write again.
project_make() {
    MAKEFLAGS='' make --silent -C "$ROOT" --old-file=all "$@"
}

# Outside of bats's folders, which only their owner can enter.
setup_file() {
    PLACE=$(mktemp -d)
    export PLACE INSTALLED="$PLACE/it's moved"
    chmod 755 "$PLACE"
    (umask 077 && project_make install PREFIX='/opt/heap lab' DESTDIR="$PLACE/stage")
    mv "$PLACE/stage/opt/heap lab" "$INSTALLED"
    chmod -R a-w "$INSTALLED"
    mkdir -m 777 "$PLACE/home"
}

teardown_file() {
    chmod -R u+w "$PLACE"
    rm -rf "$PLACE"
}

# Root could write anywhere, so it becomes nobody.
as_user() {
    local become=()
    if ((EUID == 0)); then become=(setpriv --reuid=65534 --regid=65534 --clear-groups); fi
    (cd "$PLACE/home" && "${become[@]}" env -i HOME="$PWD" HEAPLAB_LOCK= \
        PATH="$INSTALLED/bin:/usr/bin:/bin" "$@")
}

@test "an ordinary user runs every kind of stage" {
    as_user cp "$INSTALLED/share/heaplab/examples/simple.c" mine.c
    cp "$DATA/every-stage.suite" "$PLACE/home"
    chmod a+r "$PLACE/home/every-stage.suite"
    run -0 as_user heaplab suite every-stage.suite
    [ -s "$PLACE/home/results/latest/report.html" ]
    output=$(<"$PLACE/home/results/latest/programs.csv")
    [ "$(field workload) $(field status)" = "sqlite ok" ]
    output=$(<"$PLACE/home/results/latest/fuzz.csv")
    [ "$(field engine 1) $(field engine 2)" = "libfuzzer afl" ]
}

@test "an ordinary user records a program, hosts one, and replays a shipped trace" {
    run -0 as_user heaplab record -q -o ls.hlt -- ls /
    run -0 as_user heaplab exec -a tlsf -- echo hosted
    [ "$output" = hosted ]
    run -0 --separate-stderr as_user heaplab run --csv --rounds 0 -a tlsf ls.hlt sqlite
    [ "$(field status 1) $(field status 2)" = "ok ok" ]
}

@test "every file that the sources name is installed, and no link leads outside" {
    mapfile -t names < <(cd "$ROOT" && grep -rhoE --include='*.c' \
        '"(allocators|build|fuzz|harness|plots|workloads)/[^" %]+"' fuzz harness support workloads |
        tr -d '"' | grep -v '\.h$' | sort -u)
    between 10 ${#names[@]} 1000
    for name in "${names[@]}" fuzz/reproducer/arena.h allocators/blocks/core.h; do
        [[ ! -e $ROOT/$name || -e $INSTALLED/lib/heaplab/$name ]] || { echo "no $name" && false; }
    done
    while read -r link; do
        [[ $(realpath -e "$link") == "$INSTALLED"/* ]]
    done < <(find "$INSTALLED" -type l)
}

@test "pkg-config's flags build a plug-in" {
    project_make install PREFIX="$PWD/my prefix"
    export PKG_CONFIG_PATH="$PWD/my prefix/lib/pkgconfig"
    cp "$ROOT/allocators/examples/simple.c" mine.c
    pkg-config --cflags heaplab | xargs cc -shared -fPIC -o mine.so mine.c
    run -0 heaplab list -a ./mine.so
    run -0 heaplab --version
    [ "${lines[0]}" = "heaplab $(pkg-config --modversion heaplab)" ]
}

@test "an upgrade drops old files, and uninstall leaves only the user's own" {
    project_make install PREFIX="$PWD/p"
    touch p/lib/heaplab/build/plugins/{mine,retired}.so
    echo lib/heaplab/build/plugins/retired.so >>p/lib/heaplab/installed.txt
    project_make install PREFIX="$PWD/p"
    [ ! -e p/lib/heaplab/build/plugins/retired.so ]
    project_make uninstall PREFIX="$PWD/p"
    [ "$(find p ! -type d)" = p/lib/heaplab/build/plugins/mine.so ]
    [ -z "$(find p/share -name heaplab)" ]
    run -2 project_make uninstall PREFIX="$PWD/p"
    [[ $output == *"not installed by make in $PWD/p"* ]]
}

@test "a relative prefix is refused" {
    run -2 project_make install PREFIX=here
    [[ $output == "PREFIX must be an absolute path, not 'here'"* ]]
}

@test "the package holds the same files, and depends on what commands need" {
    package=$("$ROOT/packaging/deb.sh" .)
    run -0 dpkg-deb --field "$package" Depends
    for needed in 'libjansson4 (' libjansson-dev gcc clang afl++ gnuplot-nox hyperfine; do
        [[ ", $output" == *", $needed"* ]]
    done
    dpkg-deb --extract "$package" root
    run -1 diff -rq --no-dereference root/usr/lib/heaplab "$INSTALLED/lib/heaplab"
    [ "$output" = "Only in $INSTALLED/lib/heaplab: installed.txt" ]
    run -0 root/usr/bin/heaplab info sqlite
}
