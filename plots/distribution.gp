# A cumulative distribution: each y holds until the next x.
plot NaN, \
    for [i=1:formulas] formula(i, x) \
        with lines lc rgb colour(formula_look[i]) dt dash(formula_look[i]), \
    for [i=1:series] $data index i-1 using 1:2 \
        with steps lc rgb colour(look[i]) dt dash(look[i]), \
    for [i=1:series] $data index i-1 every points[i]/4+1::(i * 7 % (points[i]/4+1)) \
        using 1:(only(!is_theory(look[i]), $2)) \
        with points pt mark(look[i]) ps mark_size lc rgb colour(look[i])
