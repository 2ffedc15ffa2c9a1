#!/usr/bin/env bash
# Stands in for sbatch, squeue and scancel, by the name that it is linked to. Its state is in $MOCK:
#
#   calls        gets each call's words, one to a line
#   lose         holds a task's index on a line for each time that it is to be lost
#   hold         while it is there, tasks go in `queue` and do not run
#   unreachable  makes squeue fail once, while there are tasks in the queue
set -euo pipefail
printf '%s\n' "${0##*/}" "$@" >>"$MOCK/calls"
touch "$MOCK"/{lose,queue}

run_task() {
    if [[ -e $MOCK/hold ]]; then
        echo "$1|PD|Priority" >>"$MOCK/queue"
    elif grep -qx "$1" "$MOCK/lose"; then
        sed -i "0,/^$1\$/{//d}" "$MOCK/lose"
    else
        (cd / && SLURM_JOB_ID=7$1 SLURM_ARRAY_TASK_ID=$1 sh "$2") || true
    fi
}

sbatch() {
    local word indices=()
    for word; do
        case $word in
        --array=*) IFS=, read -ra indices <<<"${word#*=}" ;;
        --partition=nowhere) echo "sbatch: error: invalid partition" >&2 && exit 1 ;;
        esac
    done
    for index in "${indices[@]}"; do run_task "$index" "${!#}"; done
    echo "sbatch: 5 days until maintenance" >&2
    echo "70;mock"
}

squeue() {
    if [[ -s $MOCK/queue && -e $MOCK/unreachable ]]; then
        rm "$MOCK/unreachable"
        echo "Unable to contact slurm controller" >&2 && exit 1
    fi
    cat "$MOCK/queue"
}

scancel() {
    : >"$MOCK/queue"
}

"${0##*/}" "$@"
