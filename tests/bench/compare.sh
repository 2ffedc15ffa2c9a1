#!/usr/bin/env bash
# How often compare raises a false alarm, and how surely it catches a planted slowdown. Leave the
# machine's other work running: that is the test. With a folder named, the timed runs are kept
# there, and those that it already has are used again.
set -euo pipefail
export HEAPLAB_LOCK=
work=${1:-$(mktemp -d)}
mkdir -p "$work"
rm -rf "$work"/{count-*,repeat-*,*.sizes}
(($# > 0)) || trap 'rm -r "$work"' EXIT

designs=(tlsf tree buddy seglist)
workloads=(ffmpeg 'steady:ops=40000,seed=2' 'peaks:live=2000,ops=40000')
plain_runs=20 # and a slowed one after every second

# plant DESIGN VARIANT STALL_PERCENT EXTRA_STEPS
plant() {
    cc -O2 -shared -fPIC -Iallocators -DINNER="\"$PWD/build/plugins/$1.so\"" -DNAME="\"$1\"" \
        -DSTALL_PERCENT="$3" -DEXTRA_STEPS="$4" -o "$work/$1-$2.so" tests/plugins/slowed.c
}

# measure RUN SLOWED_DESIGN: a default run of every design, of which one may be slowed.
measure() {
    local design variant allocators=()
    [[ ! -e $work/$1/manifest.json ]] || return 0
    for design in "${designs[@]}"; do
        [[ $design == "$2" ]] && variant=stalled || variant=plain
        allocators+=(-a "$work/$design-$variant.so")
    done
    build/heaplab run -o "$work/$1" "${allocators[@]}" "${workloads[@]}" >/dev/null 2>&1
}

# rows OLD NEW: the comparison, as CSV.
rows() { build/heaplab compare --all --csv "$work/$1" "$work/$2" 2>/dev/null || (($? == 1)); }
regressions() { rows "$@" | awk '/^regression,/'; }

# catches OLD NEW DESIGN: how many rows blame it. Its change is noted too.
catches() {
    rows "$1" "$2" | awk -F, -v design="$3" -v sizes="$work/$3.sizes" '
        $3 == design { blamed += $1 == "regression"; if ($6 == "mean_time") print $9 >>sizes }
        END { print blamed }'
}

# column NAME: from CSV whose workloads have no comma.
column() {
    awk -F, -v name="$1" 'NR == 1 { for (i = 1; i <= NF; i++) if ($i == name) c = i } NR > 1 { print $c }'
}

slowed_in() { echo "${designs[$1 / 2 % ${#designs[@]}]}"; }

for design in "${designs[@]}"; do
    plant "$design" plain 0 0
    plant "$design" stalled 22 0 # the stalls also cost mispredicted branches, which makes it 25%
done
for ((i = 0; i < plain_runs; i++)); do
    measure "plain-$i" none
    ((i % 2)) || measure "slowed-$i" "$(slowed_in $i)"
done
echo "load average: $(cut -d' ' -f1-3 /proc/loadavg), on $(nproc) cores"

# Each run is set against the one half the series away, so that they share no spell of the machine,
# and then against every other.
declare -A tried=() hits=()
tally() {
    tried[$1]=$((${tried[$1]:-0} + 1))
    hits[$1]=$((${hits[$1]:-0} + $2))
}
for ((new = 0; new < plain_runs; new++)); do
    for ((old = 0; old < plain_runs; old++)); do
        scopes=(all)
        ((old != (new + plain_runs / 2) % plain_runs)) || scopes+=(far)
        alarms=$(regressions "plain-$old" "plain-$new" | wc -l)
        ((new % 2)) || blamed=$(catches "plain-$old" "slowed-$new" "$(slowed_in $new)")
        for scope in "${scopes[@]}"; do
            ((old == new)) || tally "alarm-$scope" $((alarms > 0))
            ((new % 2)) || tally "catch-$scope" $((blamed > 0))
        done
    done
done
share() { echo "${hits[$1-far]} of ${tried[$1-far]}; over all pairs ${hits[$1-all]} of ${tried[$1-all]}"; }
echo "false alarms: $(share alarm) (target: at most 1 of 20)"
echo "25% more time caught: $(share catch) (target: 9 of 10)"

for design in "${designs[@]}"; do
    sort -n "$work/$design.sizes" | awk -v design="$design" '{ size[NR] = $1 }
        END { printf "  the median change in %s, where it was slowed: %+.1f%%\n", design, size[int((NR + 1) / 2)] }'
done

# count RUN ALLOCATOR WORKLOAD: prints the instructions.
count() {
    build/heaplab run --csv --rounds 0 --instructions -o "$work/$1" -a "$2" "$3" | column instructions
}

caught=0 trials=0 sizes=()
for design in "${designs[@]}"; do
    plant "$design" probe 0 1000
    for workload in ffmpeg steady:ops=40000 peaks:ops=40000; do
        trial=count-$((trials++))
        plain=$(count "$trial-plain" "$work/$design-plain.so" $workload)
        probe=$(count "$trial-probe" "$work/$design-probe.so" $workload)
        plant "$design" longer 0 $((plain * 30 / (probe - plain)))
        longer=$(count "$trial-longer" "$work/$design-longer.so" $workload)
        sizes+=("$(awk "BEGIN { printf \"%.2f\", 100 * ($longer / $plain - 1) }")")
        [[ $(regressions "$trial-plain" "$trial-longer") != *,instructions,* ]] || ((++caught))
    done
done
echo "3% more instructions caught: $caught of $trials (target: all); planted, in percent: ${sizes[*]}"

for allocator in tlsf generational system:{glibc,jemalloc,mimalloc,tcmalloc,boehm}; do
    for repeat in 1 2 3; do count "repeat-$allocator-$repeat" "$allocator" ffmpeg; done | sort -n | xargs |
        awk -v name="$allocator" '{ printf "  three counts of %s span %.4f%%\n", name, 100 * ($3 / $1 - 1) }'
done
