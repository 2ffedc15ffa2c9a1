#!/usr/bin/env bats
# heaplab info, on traces small enough to work out by hand.

load helpers

@test "info counts, averages and ranks a known trace" {
    printf '%s\n' 0 3 6 1 'a 0 24' 'a 1 24' 'r 0 100' 'f 1' 'a 2 40' 'f 0' >known.rep
    run -0 heaplab info --csv known.rep
    [ "${#lines[@]}" = 2 ]
    [ "$(field ops) $(field allocs) $(field reallocs) $(field frees) $(field threads)" = "6 3 1 2 1" ]
    [ "$(field peak_live) $(field mean_live) $(field final_live)" = "140 79.33 40" ]
    [ "$(field peak_blocks) $(field mean_blocks) $(field final_blocks)" = "2 1.50 1" ]
    [ "$(field size_min) $(field size_p50) $(field size_p90) $(field size_mean)" = "24 24 100 47.00" ]
    [ "$(field common_size_1) $(field common_count_1) $(field common_size_2)" = "24 2 40" ]
    [ "$(field common_size_4)" = "" ]
    [ "$(field lifetime_min) $(field lifetime_max) $(field lifetime_mean)" = "1 3 2.00" ]
    [ "$(field best_utilization)" = 0.875000 ]

    run -0 heaplab info known.rep
    [[ $output == *"peak 140 (140 B), mean 79.33, never freed 40"* ]]
    [[ $output == *"24 (50.0%), 40 (25.0%), 100 (25.0%), of 3 distinct"* ]]
}

@test "a block under 16 bytes needs less alignment" {
    for case in 1=1.000000 3=0.750000 8=1.000000 12=0.750000 17=0.531250; do
        run -0 heaplab info --csv "steady:ops=50,size=${case%=*}"
        [ "$(field best_utilization)" = "${case#*=}" ]
    done
}

@test "sizes near 10^17 stay exact" {
    run -0 heaplab info --csv steady:live=100,ops=100,size=99999999999999999
    [ "$(field peak_live)" = 9999999999999999900 ]
    [ "$(field mean_live)" = 5049999999999999949.50 ]
    [ "$(field size_mean) $(field size_p50)" = "99999999999999999.00 99999999999999999" ]
}

@test "what does not apply is empty" {
    run -0 heaplab info --csv steady:ops=5
    [ "$(field frees)/$(field lifetime_p50)/$(field lifetime_mean)" = "0//" ]
    printf '%s\n' 0 0 0 1 >empty.rep
    run -0 heaplab info --csv empty.rep
    [ "$(field ops)/$(field mean_live)/$(field size_max)/$(field best_utilization)" = "0///" ]
    run -0 heaplab info empty.rep
}

@test "a shape that is too short to reach its live blocks says so" {
    run -0 heaplab info peaks:live=500,ops=1000
    [[ $output == *"warning: with ops=1000, only 100 of live=500 blocks"* ]]
    run -0 heaplab info peaks:live=100,ops=1000
    [[ $output != *warning* ]]
}

@test "transforms take files, whatever their names" {
    heaplab convert steady:live=10,ops=100 -o 'a,b=c.hlt'
    run -0 heaplab info --csv 'first:of=[shuffle:of=[a,b=c.hlt],seed=2],ops=30'
    [ "$(field ops)" = 30 ]
}

@test "mistakes get status 2 and the valid choices" {
    run -2 heaplab info steady:lifetimes=short
    [[ $output == *"random|oldest|newest"* ]]
    run -2 heaplab info first:of=absent.hlt
    [[ $output == *absent.hlt* ]]
    run -2 heaplab info "$(printf 'first:of=%.0s' {1..500})steady"
    [[ $output == *"nested too deeply"* ]]
    run -2 heaplab info
}
