#!/usr/bin/env bats
# suite --slurm on a real Slurm, which with-slurm.sh provides: run `make slurm-test`.

load ../cli/helpers
load helpers

# These tests submit and cancel jobs, which must never be a site's.
setup_file() {
    grep -qx ClusterName=heaplab "${SLURM_CONF:?run make slurm-test}"
}

# gated.suite has two programs. Each notes its task and its job, and stands still while `hold` is there.
setup() {
    mkdir "$BATS_TEST_TMPDIR/100%j" # which Slurm must not expand
    cd "$BATS_TEST_TMPDIR/100%j" || return
    cat >gate.sh <<'END'
echo "$SLURM_ARRAY_TASK_ID $SLURM_JOB_ID" >>entered
while [ -e hold ]; do sleep 0.1; done
END
    cp "$DATA/cluster.suite" gated.suite
    printf '%s\n' '[programs]' 'allocator = system:glibc' 'command = a: sh gate.sh' \
        'command = b: sh gate.sh' 'rounds = 1' 'timeout = 300' no-replay >>gated.suite
    eventually has_tasks 0
}

# has_tasks COUNT [STATE]
has_tasks() {
    [ "$(squeue --noheader --array ${2:+"--states=$2"} | wc -l)" = "$1" ]
}

# start_held ARGUMENT...: returns once a task stands at the gate, with its $TASK and $JOB.
start_held() {
    touch hold
    in_background gated.suite --slurm --tasks 2 -o run "$@"
    eventually test -s entered
    read -r TASK JOB <entered
}

equals_local_run() {
    heaplab suite "$DATA/cluster.suite" -o local
    [ "$(exact_columns "$1")" = "$(exact_columns local)" ]
    [ "$(exact_columns local | grep -c '|ok|')" = 7 ]
}

@test "the exact columns equal a local run's, and the manifest says where each cell ran" {
    export HEAPLAB_LOCK=$PWD/lock # the waiting command must not hold up its own tasks
    SQUEUE_PARTITION=main run -0 heaplab suite "$DATA/cluster.suite" --slurm --tasks 3 \
        --partition other --time 7 --account lab
    [[ $output != *lost* ]]
    equals_local_run results/latest
    run -0 jq -r '.parts[].host' results/latest/manifest.json
    [ "$(sort -u <<<"$output")" = "$(uname -n)" ]
    mapfile -t jobs < <(jq -r '[.parts[].job] | unique[]' results/latest/manifest.json)
    [ ${#jobs[@]} = 3 ]
    run -0 scontrol show job "${jobs[0]}"
    [[ $output == *Account=lab*TimeLimit=00:07:00*Partition=other* ]]
}

@test "every kind of stage runs in a task" {
    cp "$ROOT/allocators/examples/simple.c" mine.c
    heaplab suite "$DATA/every-stage.suite" --slurm --tasks 2 -o run
    heaplab suite "$DATA/every-stage.suite" -o local
    [ "$(cd run && echo *.csv)" = "$(cd local && echo *.csv)" ]
    for name in breakdown checks claims min_heap swap; do cmp {run,local}/$name.csv; done
}

@test "a cancelled task is tried again, and only its unfinished parts" {
    start_held
    has_tasks 1 RUNNING
    has_tasks 1 PENDING
    scancel "$(squeue --noheader --array --states=RUNNING --format=%i)"
    eventually grep -q "task $TASK was lost, and is tried again" said
    rm hold
    ends_with 0
    equals_local_run run
    grep -q "JOB $JOB ON localhost CANCELLED" "run/shards/$TASK.log"
    [ "$(jq "[.parts[] | select(.shard == $TASK) | .job] | unique | length" run/manifest.json)" = 2 ]
}

@test "a killed task with no retry is reported, and can be resumed" {
    start_held --retries 0
    scancel --batch --signal=KILL "$(squeue --noheader --array --states=RUNNING --format=%i)"
    eventually grep -q "task $TASK was lost, and has no retry left" said
    rm hold
    ends_with 2
    [ ! -e run/manifest.json ]
    run -0 heaplab suite --resume run --slurm
    [[ $output == *"with tasks $TASK"$'\n'* ]]
    equals_local_run run
}

@test "Ctrl-C cancels the running task and the waiting one" {
    start_held
    kill -INT "$SUITE_PID"
    ends_with 130
    eventually has_tasks 0
    [ "$(cat entered)" = "$TASK $JOB" ]
}

@test "the job outlives a killed command, and resuming submits nothing" {
    start_held
    kill -KILL "$SUITE_PID"
    ends_with 137
    : >said
    in_background --resume run --slurm
    eventually grep -q '1 running, 1 waiting' said
    rm hold
    ends_with 0
    run -1 grep submitted said
}

@test "tasks take turns on a node that the partition makes them share" {
    start_held --partition crowded
    eventually has_tasks 2 RUNNING
    sleep 3
    [ "$(grep -l 'parts to do' run/shards/*.log)" = "run/shards/$TASK.log" ]
    rm hold
    ends_with 0
}

@test "users' text stays text" {
    printf '%s\n' 'heaplab-suite 1' '[check]' 'allocator = tlsf' 'workload = steady:ops=10' >"$AWKWARD.suite"
    for folder in "$AWKWARD" $'back\\slash\n#SBATCH --hold'; do
        heaplab suite "$AWKWARD.suite" --slurm -o "$folder" --sbatch "--comment=$AWKWARD"
        run -0 scontrol show job "$(jq -r '.parts[0].job' "$folder/manifest.json")"
        [[ $output == *"Comment=$AWKWARD"* ]]
    done
    [ -z "$(find . -name ran -o -name 'slurm-*')" ]
}

@test "Slurm's refusal is passed on" {
    run -2 heaplab suite gated.suite --slurm --partition nowhere -o run
    [[ $output == *"invalid partition specified: nowhere"* && ! -e run ]]
}
