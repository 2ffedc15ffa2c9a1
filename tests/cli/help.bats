#!/usr/bin/env bats
# The manual page and bash completion, which must follow the commands' tables.

load helpers

commands() {
    heaplab --help | awk '/^  [a-z]/ { print $1 }'
}

flags_of() {
    heaplab "$1" --help | sed -nE 's/^  (-., |    )(--[a-z-]+).*/\2/p'
}

# completions LINE: what bash would offer for the end of it, on one line.
completions() {
    local COMP_LINE=$1 COMP_POINT=${#1} COMPREPLY=()
    # shellcheck source=packaging/heaplab.bash
    source "$ROOT/packaging/heaplab.bash"
    compopt() { if [[ $2 != filenames ]]; then echo -n "($2)"; fi; }
    _heaplab heaplab "${1##*[ :=]}"
    echo "${COMPREPLY[*]}"
}

@test "the manual page has every command and flag, and roff finds no fault in it" {
    heaplab --manual >heaplab.1
    LC_ALL=C.UTF-8 MANWIDTH=200 man --warnings -l heaplab.1 >page 2>warnings
    [ ! -s warnings ]
    for command in $(commands); do
        sed -n "/^   $command\$/,/Example:/p" page >section
        grep -qF -- "$(heaplab "$command" --help | sed -n 's/^example: //p')" section
        for flag in $(flags_of "$command" | grep -vx -- --help); do
            grep -qE -- "^ +(-., )?$flag( |\$)" section
        done
    done
}

@test "every command and flag is completed" {
    [ "$(completions 'heaplab ')" = "$(commands | xargs)" ]
    for command in $(commands); do
        [ "$(completions "heaplab $command --")" = "$(flags_of "$command" | paste -sd ' ')" ]
    done
}

@test "values and operands are completed" {
    while IFS='|' read -r line expected; do
        [ "$(completions "heaplab $line")" = "$expected" ] ||
            { echo "$line: $(completions "heaplab $line")" && false; }
    done <<'END'
run -a tls|tlsf
run --allocator=tls|tlsf
run -a system:je|jemalloc
run -a explicit:fit=best,ord|(nospace)best,order=
run -a explicit:fit=|first next best worst
run -a ./mi|(default)
run -a tlsf --csv sql|sqlite
run -a tlsf steady:li|(nospace)live= lifetimes=
run --rounds |
run --capacity |
run -o |(dirnames)
suite qu|quick
fuzz --engine |libfuzzer afl
check --ignore overl|overlap
explain -m break|breakdown
claims two-th|two-thirds
swap --swap |none blocked preempted
convert --to |hlt trace rep
exec -a tlsf -- sha256s|sha256sum
exec -a tlsf ls --|(default)
help fu|fuzz
nonsense --|
END
}
