# Level bars, alone, side by side or stacked, with their intervals.
load 'rules.gp'
plot NaN, \
    for [i=1:series] $data index i-1 using 1:(only(!is_theory(look[i]), $2)):7:1:5:6 \
        with boxxyerror fc rgb colour(look[i]) fs solid noborder, \
    for [i=1:series] $data index i-1 using 3:(only(given(3), $2)):($4-$3):(0) \
        with vectors nohead lw 2 lc rgb paper, \
    for [i=1:series] $data index i-1 using 1:(only(given(3), $2)):3:4 \
        with xerrorbars ps 0 lw 0.7 lc rgb ink, \
    for [i=1:series] $data index i-1 using 1:(only(is_theory(look[i]), $2)) \
        with points pt mark(look[i]) ps mark_size lc rgb ink
