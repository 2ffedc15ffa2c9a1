#!/usr/bin/env bash
# usage: with-slurm.sh COMMAND...
# Runs the command beside a Slurm of one node, which listens on 127.0.0.1 only and has a key, a
# configuration and a state of its own. All of it is gone when the command ends.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
PATH=$PATH:/usr/sbin

state=$(mktemp -d)
daemons=()

stop() {
    echo "with-slurm.sh: $1" >&2
    tail -n 15 "$state"/*.log >&2
    exit 2
}

# eventually COMMAND...
eventually() {
    for _ in {1..300}; do
        "$@" && return
        sleep 0.1
    done
    false
}

node_is_idle() {
    [[ $(sinfo --noheader --partition=main --format=%t 2>/dev/null) == idle ]]
}

queue_is_empty() {
    [[ -z $(squeue --noheader 2>/dev/null) ]]
}

shut_down() {
    if [[ -e $state/ready ]]; then
        scancel --me || true
        eventually queue_is_empty || true
    fi
    for daemon in "${daemons[@]}"; do
        if kill "$daemon" 2>/dev/null; then wait "$daemon" || true; fi
    done
    rm -rf "$state"
}

# start NAME ARGUMENT...: in a session of its own, so that it outlasts Ctrl-C until its jobs are gone.
start() {
    LD_PRELOAD=$state/localhost.so setsid "$@" >"$state/$1.log" 2>&1 &
    daemons=($! "${daemons[@]}")
}

# listeners PORT: the addresses at which something listens.
listeners() {
    ss --listening --tcp --numeric --no-header "sport = :$1" | awk '{ print $4 }'
}

write_configuration() {
    cat <<END
ClusterName=heaplab
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
CredType=cred/munge
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
KillWait=5
SchedulerParameters=batch_sched_delay=0,sched_interval=1
# Four jobs would fit on the node at once, unless they ask for all of it.
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=main Nodes=localhost Default=YES State=UP
PartitionName=other Nodes=localhost State=UP
PartitionName=crowded Nodes=localhost State=UP OverSubscribe=FORCE:4
END
}

trap shut_down EXIT
trap 'exit 130' INT TERM HUP

# No setting of the user's may lead a command to another cluster.
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SCANCEL_@}" "${!SINFO_@}" "${!SQUEUE_@}"
export SLURM_CONF=$state/slurm.conf

port=$((20000 + RANDOM % 10000))
while [[ -n $(listeners $port)$(listeners $((port + 1))) ]]; do port=$((port + 2)); done
write_configuration >"$SLURM_CONF"
mkdir "$state"/{controller,node}
cc -shared -fPIC -o "$state/localhost.so" "$here/localhost.c"
mungekey --create --keyfile="$state/munge.key"

start munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munged.pid" --seed-file="$state/munge.seed"
eventually test -S "$state/munge.socket" || stop "munged did not start"
start slurmctld -D
start slurmd -D -N localhost
eventually node_is_idle || stop "the node did not come up"
touch "$state/ready"
[[ "$(listeners $port) $(listeners $((port + 1)))" == "127.0.0.1:$port 127.0.0.1:$((port + 1))" ]] ||
    stop "Slurm listens beyond the loopback"

"$@"
