# Points with their intervals in both directions, and the Pareto front if $front holds one.
plot $front using 1:2 with lines lc rgb colour(theory) dt dash(theory), \
    for [i=1:formulas] formula(i, x) \
        with lines lc rgb colour(formula_look[i]) dt dash(formula_look[i]), \
    for [i=1:series] $data index i-1 using 1:(only(is_theory(look[i]), $2)) \
        with lines lc rgb colour(look[i]) dt dash(look[i]), \
    for [i=1:series] $data index i-1 using 1:(only(given(3), $2)):3:4 \
        with xerrorbars ps 0 lw 0.7 lc rgb colour(look[i]), \
    for [i=1:series] $data index i-1 using 1:(only(given(5), $2)):5:6 \
        with yerrorbars ps 0 lw 0.7 lc rgb colour(look[i]), \
    for [i=1:series] $data index i-1 using 1:(only(!is_theory(look[i]), $2)) \
        with points pt mark(look[i]) ps mark_size lc rgb colour(look[i])
