#!/usr/bin/env bats
# The traces in workloads/traces, and the programs that they come from.

load helpers

@test "each program has a trace of real size, packed to under 2 bytes an operation" {
    mapfile -t names < <(awk '/^[a-z]/ { print $1 }' "$ROOT/workloads/programs/programs.txt")
    [ "$(printf '%s.hlt\n' "${names[@]}" | sort)" = "$(cd "$ROOT/workloads/traces" && printf '%s\n' *.hlt | sort)" ]
    between 10 ${#names[@]} 100
    for name in "${names[@]}"; do
        run -0 heaplab info --csv "$name"
        between 100000 "$(field ops)" 2000000
        between 1 "$(stat -c %s "$ROOT/workloads/traces/$name.hlt")" $((2 * $(field ops)))
    done
    between 1 "$(cat "$ROOT"/workloads/traces/*.hlt | wc -c)" 10000000
}

@test "one is threaded, and one has large buffers" {
    run -0 heaplab info --csv lld
    between 4 "$(field threads)" 100
    run -0 heaplab info --csv ffmpeg
    between 1000000 "$(field size_max)" 100000000
}

@test "a program runs on its own, and recording does not change what it prints" {
    "$ROOT/workloads/programs/run.sh" git >plain
    "$ROOT/workloads/programs/run.sh" git heaplab record -o "$PWD/x.hlt" -- >recorded
    cmp plain recorded
    run -0 heaplab info --csv x.hlt
    between 100000 "$(field ops)" 2000000
}

@test "an unknown program is refused" {
    run -2 "$ROOT/workloads/programs/run.sh" nothing
    [[ $output == *"no program named 'nothing'" ]]
}
