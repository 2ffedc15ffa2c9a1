#!/usr/bin/env bats
# Help, listing, and the set-up script.
# shellcheck disable=SC2154 # bats sets $stderr

load helpers

@test "every command has help with an example" {
    local commands
    commands=$(heaplab --help | awk '/^  [a-z]/ { print $1 }')
    [[ $commands == *run*check* ]]
    for command in $commands; do
        run -0 heaplab "$command" --help
        [[ $output == "usage: heaplab $command"*"example: heaplab $command"* ]]
    done
}

@test "bad usage exits with 2 and says what is wrong" {
    run -2 heaplab
    run -2 heaplab nonsense
    run -2 --separate-stderr heaplab run --nonsense
    [[ $stderr == *"unknown flag --nonsense"* ]]
    run -2 --separate-stderr heaplab run steady -a
    [[ $stderr == *"-a needs a value"* ]]
    run -2 --separate-stderr heaplab run steady
    [[ $stderr == *"no allocator given"* ]]
}

@test "output that cannot be written is an error" {
    run -2 bash -c 'heaplab --help >/dev/full'
}

@test "list gives options with their defaults" {
    run -0 heaplab list --csv
    [[ $output == *$'\n'"allocator,explicit,fit,first,first|next|best|worst,"* ]]
    [[ $output == *$'\n'"generator,steady,live,1000,"* && $output == *$'\n'"trace,sqlite,"* ]]
}

@test "run_all.sh --no-install names what is missing and stops" {
    mkdir bin
    printf '#!/bin/sh\ncase "$*" in *hyperfine) exit 1 ;; esac\necho installed\n' >bin/dpkg-query
    chmod +x bin/dpkg-query
    PATH=$PWD/bin:$PATH run -2 env -u HEAPLAB_HAVE_PACKAGES "$ROOT/run_all.sh" --no-install
    [ "${lines[0]}" = "Missing Debian packages: hyperfine" ]
}
