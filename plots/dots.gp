# A mark in each row, with its interval, on a faint line that leads the eye from the row's name.
load 'rules.gp'
plot NaN, \
    for [i=1:series] $data index i-1 using 7:2:($1-$7):(0) \
        with vectors nohead lw 0.4 lc rgb rule, \
    for [i=1:series] $data index i-1 using 1:(only(given(3), $2)):3:4 \
        with xerrorbars ps 0 lw 0.7 lc rgb colour(look[i]), \
    for [i=1:series] $data index i-1 using 1:2 \
        with points pt mark(look[i]) ps mark_size lc rgb colour(look[i])
