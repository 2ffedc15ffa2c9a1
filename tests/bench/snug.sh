#!/usr/bin/env bash
# snug beside its targets. `real` is the shipped traces against glibc and the alignment limit, and
# `small` is heaps of 20 to 500 KB against the textbook allocators. With no argument, both.
set -euo pipefail
heaplab=$PWD/build/heaplab
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# csv PROGRAM FILE...: gawk, in which at("name") is a field of the current row.
csv() {
    gawk '
        function at(name,  text) { text = $column[name]; gsub(/"/, "", text); return text }
        BEGIN { FPAT = "[^,]*|\"[^\"]*\"" }
        FNR == 1 { delete column; for (i = 1; i <= NF; i++) column[$i] = i; next }
        "status" in column && at("status") != "ok" { print > "/dev/stderr"; failed = 1; exit }
        END { if (failed) exit 1 }'"$1" "${@:2}"
}

# real_traces TITLE TRACE...
real_traces() {
    local title=$1 trace limits=()
    shift
    for trace; do
        limits+=("$("$heaplab" info --csv "$trace" | csv '{ print at("best_utilization") }')")
    done
    echo "$title"
    "$heaplab" run --csv --rounds "${ROUNDS:-9}" -a system:glibc -a snug "$@" >"$scratch/real.csv"
    # shellcheck disable=SC2016
    csv '
        at("allocator") != "snug" { glibc[at("workload")] = at("resident_utilization"); next }
        { name[++n] = at("workload"); own[n] = at("resident_utilization"); time[n] = at("time_vs_glibc") }
        END {
            split(limits, limit, " ")
            printf "%-14s%8s%8s%8s%12s%12s\n", "", "limit", "glibc", "snug", "snug/limit", "time/glibc"
            for (i = 1; i <= n; i++) {
                printf "%-14s%8.4f%8.4f%8.4f%12.3f%12.2f\n",
                    name[i], limit[i], glibc[name[i]], own[i], own[i] / limit[i], time[i]
                shares += log(own[i] / limit[i]); times += log(time[i])
                looser += own[i] + 0 < glibc[name[i]] + 0; slower += time[i] + 0 > 1
            }
            printf "share of the limit, geometric mean: %.3f (target: at least 0.97)\n", exp(shares / n)
            printf "traces with less resident utilization than glibc: %d (target: none)\n", looser
            printf "time over glibc, geometric mean: %.2f (target: at most 1); slower on %d\n\n",
                exp(times / n), slower
        }' limits="${limits[*]}" "$scratch/real.csv"
}

# As in a malloc lab: buffer FIRST STEP SMALL KEPT. One block grows; a small one comes with each
# step, and only the last KEPT of those stay.
buffer() {
    gawk -v first="$1" -v step="$2" -v small="$3" -v kept="$4" 'BEGIN {
        steps = 1500
        print 0 "\n" steps + 1 "\n" 1 + 3 * steps - kept "\n" 1 "\na 0", first
        for (i = 1; i <= steps; i++) {
            print "a", i, small "\nr 0", first + i * step
            if (i > kept) print "f", i - kept
        }
    }' >"buffer-$1-$2-$3-$4.rep"
    echo "buffer-$1-$2-$3-$4.rep"
}

# Each shape with each distribution, which comes with its mean size. snug was tuned on other seeds.
small_workloads() {
    local shapes=("steady:" "steady:lifetimes=young," "steady:lifetimes=oldest," "ramp:" "peaks:" "plateau:")
    local sizes=(
        "max=1024 512" "max=100 50" "max=4K 2048" "max=40,unit=8 164" "sizes=s3 540"
        "sizes=exponential,mean=40 40" "sizes=lognormal,median=100,max=4K 160"
        "sizes=zipf,max=512 75" "sizes=bimodal,min=48,max=700 113" "sizes=pow2plus1,max=512 100"
    )
    local kilobytes=(20 40 80 160 260 30 360) seed=1000 shape size
    for shape in "${shapes[@]}"; do
        for size in "${sizes[@]}"; do
            local live=$((kilobytes[++seed % ${#kilobytes[@]}] * 1000 / ${size#* }))
            ((live < 2500)) || live=2500
            echo "${shape}live=$live,ops=15000,seed=$seed,${size% *}"
        done
    done
    printf '%s,ops=15000,seed=1100\n' knuth:sizes=s{1,3},longest={12,60} knuth:sizes=s2,longest=2000 \
        phases:live=60 phases:live=300,max=100 mixed:live=150,max=8K steady:live=1500,size={24,48,200} \
        growth:live={6\,limit=48K,60\,limit=6K},{factor=1.5,factor=2,factor=1\,step=48}
    printf '%s\n' alternating:pairs={500,800\,pin=32\,hole=224\,larger=256,400\,pin=40\,hole=300} \
        steady:live=200,ops=20000 peaks:live=300,ops=20000,max=256
    buffer 256 96 96 1
    buffer 3000 24 16 1
    buffer 100 100 40 200
}

# pool and partitions are left out: they must be told the sizes beforehand. implicit and tree place
# blocks as freelist does, with no smaller overhead, so their options are too.
textbook_allocators() {
    printf '%s\n' bump freelist implicit explicit seglist tree tlsf pow2 buddy fibonacci \
        freelist:split=back {freelist:fit=best,explicit:fit=best{,\,order=fifo}}{,\,split=back} \
        seglist:order=address buddy:tags=bitmap,min=16 \
        {freelist:fit={first,best},explicit:fit=best,tlsf:peek=yes},align=8
}

small_heaps() (
    cd "$scratch"
    mapfile -t workloads < <(small_workloads)
    mapfile -t rivals < <(textbook_allocators)
    "$heaplab" run --csv --rounds 0 "${rivals[@]/#/--allocator=}" -a snug "${workloads[@]}" \
        >small.csv 2>messages || { cat messages >&2 && exit 1; }
    # shellcheck disable=SC2016
    csv '
        function enter(field) {
            if (at("utilization") + 0 <= best[field, w]) return
            best[field, w] = at("utilization") + 0; winner[field, w] = a
        }
        { a = at("allocator"); w = at("workload") }
        a == "snug" { name[++n] = w; own[w] = at("utilization"); live[w] = at("peak_live"); next }
        a !~ /:/ { enter(1) }
        a !~ /align=8/ { enter(2) }
        { enter(3) }
        a == "freelist:fit=best" { enter(4) }
        END {
            print "Small heaps: utilization, and the best of the textbook allocators"
            printf "%5s%8s%10s%9s%9s  %s\n", "KB", "snug", "defaults", "options", "align=8", "workload"
            for (i = 1; i <= n; i++) {
                w = name[i]
                printf "%5d%8.3f%10.3f%9.3f%9.3f  %s%s\n", live[w] / 1000, own[w], best[1, w], best[2, w],
                    best[3, w], w, own[w] + 0 < best[2, w] ? "  LOSES to " winner[2, w] : ""
            }
            split("the best default|the best with options|the best with align=8 too|freelist:fit=best", rival, "|")
            printf "\n%-28s%10s%8s%10s%8s\n", "snug over", "geo. mean", "losses", "over 1%", "worst"
            for (field = 1; field <= 4; field++) {
                logs = losses = clear = 0; worst = 9
                for (i = 1; i <= n; i++) {
                    ratio = own[name[i]] / best[field, name[i]]
                    logs += log(ratio); losses += ratio < 1; clear += ratio < 0.99
                    if (ratio < worst) worst = ratio
                }
                printf "%-28s%10.3f%8d%10d%8.3f\n", rival[field], exp(logs / n), losses, clear, worst
            }
            printf "of %d workloads (target: no losses)\n", n
        }' small.csv
)

case ${1:-both} in real | small | both) ;; *)
    echo "usage: $0 [real|small]" >&2
    exit 2
    ;;
esac
if [[ ${1:-} != small ]]; then
    real_traces "Traces that snug was tuned on" clang-format gawk gcc git python sqlite
    real_traces "Traces that were held out" ffmpeg jq lld lua perl xmllint
fi
if [[ ${1:-} != real ]]; then small_heaps; fi
