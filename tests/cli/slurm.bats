#!/usr/bin/env bats
# suite --slurm, on a mock. `make slurm-test` uses a real Slurm.
# shellcheck disable=SC2154 # bats sets $stderr

load helpers
load ../slurm/helpers

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    export MOCK=$PWD/mock
    mkdir mock
    for name in sbatch squeue scancel; do ln -s "$ROOT/tests/slurm/mock.sh" "mock/$name"; done
    PATH=$MOCK:$PATH
    printf '%s\n' 'heaplab-suite 1' '[check]' 'allocator = tlsf' \
        'workload = steady:ops=10' 'workload = steady:ops=20' >two.suite
}

arrays() {
    sed -n 's/^--array=//p' "$MOCK/calls" | xargs
}

@test "a lost task is tried again, and the merged run equals a local one" {
    heaplab suite "$DATA/cluster.suite" -o local
    echo 2 >mock/lose
    run -0 heaplab suite "$DATA/cluster.suite" --slurm --tasks 3
    [[ $output == *"task 2 was lost, and is tried again"* && $output == *"until maintenance"* ]]
    [ "$(arrays)" = "1,2,3 2" ]
    [ "$(exact_columns results/latest)" = "$(exact_columns local)" ]
    [ "$(exact_columns local | grep -c '|ok|')" = 7 ]
    run -0 jq -r '.parts[] | select(.name == "steady:live=20,ops=200") | "\(.job) \(.host)"' \
        results/latest/manifest.json
    [ "${lines[*]}" = "71 $(uname -n) 71 $(uname -n)" ]
}

@test "a task that is always lost is reported, and resuming submits it alone" {
    printf '2\n2\n' >mock/lose
    run -2 heaplab suite two.suite --slurm --retries 1 -o run
    [[ $output == *"task 2 was lost, and has no retry left"*"--resume run --slurm --retries=1"* ]]
    grep -q 'task 2 was lost' run/summary.md
    [ ! -e run/manifest.json ]
    run -2 heaplab suite --resume run --slurm --tasks 1
    [[ $output == *"it began with --tasks 2"* ]]
    run -0 heaplab suite --resume run --slurm
    [ "$(arrays)" = "1,2 2 2" ]
    [ "$(wc -l <run/checks.csv)" = 3 ]
}

@test "a finding is no lost task" {
    build_plugin "$ROOT/tests/plugins/faulty.c" faulty.so
    sed -i 's|tlsf|./faulty.so:defect=overlap|' two.suite
    run -1 heaplab suite two.suite --slurm -o run
    [ "$(arrays)" = 1,2 ]
}

@test "Ctrl-C cancels the job, and a queue that cannot be read loses no task" {
    touch mock/{hold,unreachable}
    in_background two.suite --slurm -o run
    eventually grep -q 'Unable to contact' said
    eventually grep -q '2 waiting (Priority)' said
    kill -INT "$SUITE_PID"
    ends_with 130
    [ ! -s mock/queue ]
    [ "$(arrays)" = 1,2 ]
    run -2 heaplab suite --resume run
    [[ $output == *"add --slurm"* ]]
}

@test "a hang-up leaves the job, and resuming waits for it" {
    touch mock/hold
    in_background two.suite --slurm -o run
    eventually grep -q '(Priority)' said
    kill -HUP "$SUITE_PID"
    ends_with 129
    : >said
    in_background --resume run --slurm
    eventually grep -q '2 waiting (Priority)' said
    for task in 1 2; do SLURM_ARRAY_TASK_ID=$task sh run/shards/job.sh; done
    : >mock/queue
    ends_with 0
    [ "$(arrays)" = 1,2 ]
}

@test "a suite that is edited while its tasks wait is not mixed into the run" {
    touch mock/hold
    in_background two.suite --slurm --retries 0 -o run
    eventually grep -q '(Priority)' said
    echo thorough >>two.suite
    SLURM_ARRAY_TASK_ID=1 run -2 sh run/shards/job.sh
    : >mock/queue
    ends_with 2
    grep -q 'task 1 was lost.*since this run began' said
}

@test "site options reach sbatch, and users' text stays text" {
    mkdir "$AWKWARD"$'\n#SBATCH --hold'
    cd "$AWKWARD"$'\n#SBATCH --hold'
    cp ../two.suite "./-$AWKWARD"
    run -0 heaplab suite --slurm -o "$AWKWARD" --partition "$AWKWARD" --account a --time 1:00 \
        --sbatch --mem=0 --sbatch "--comment=$AWKWARD" -- "-$AWKWARD"
    for word in "--partition=$AWKWARD" --account=a --time=1:00 --mem=0 "--comment=$AWKWARD" --exclusive; do
        grep -qxF -- "$word" "$MOCK/calls"
    done
    [ -z "$(find .. -name ran)" ]
    [ "$(wc -l <"$AWKWARD/checks.csv")" = 3 ]
}

@test "mistakes are refused, and leave no run behind" {
    while IFS='|' read -r flags complaint; do
        # shellcheck disable=SC2086 # several words
        run -2 heaplab suite two.suite -o run $flags
        [[ $output == *"$complaint"* && ! -e run ]] || { echo "$flags: $output" && false; }
    done <<'END'
--partition short|--partition goes with --slurm
--slurm --shard 1/2|drop --shard
--slurm --tasks 0|--tasks takes a whole number from 1
--slurm --sbatch script.sh|one long option
--slurm --sbatch -pshort|one long option
--slurm --sbatch --overs|cannot set --oversubscribe
--slurm --sbatch --array=1-9|cannot set --array
--slurm --partition nowhere|invalid partition
END
    mkdir empty
    run -2 env PATH="$PWD/empty" "$ROOT/build/heaplab" suite two.suite --slurm
    [[ $output == *"install the Debian package slurm-client" ]]
}

@test "a dry run submits nothing" {
    run -0 heaplab suite two.suite --slurm --dry-run
    [[ $output == *steady:ops=20* && ! -e mock/calls && ! -e results ]]
}
