# Lines through measured points. Intervals are bars, or a band where the points are dense.
plot NaN, \
    for [i=1:series] $data index i-1 using 1:(only(is_dense(i), $5)):6 \
        with filledcurves fc rgb colour(look[i]) fs transparent solid 0.2 noborder, \
    for [i=1:formulas] formula(i, x) \
        with lines lc rgb colour(formula_look[i]) dt dash(formula_look[i]), \
    for [i=1:series] $data index i-1 using 1:(only(!is_dense(i) && given(5), $2)):5:6 \
        with yerrorbars ps 0 lw 0.7 lc rgb colour(look[i]), \
    for [i=1:series] $data index i-1 using 1:2 \
        with lines lc rgb colour(look[i]) dt dash(look[i]), \
    for [i=1:series] $data index i-1 every mark_spacing(i)::(i * 7 % mark_spacing(i)) \
        using 1:(only(!is_theory(look[i]) || points[i] == 1, $2)) \
        with points pt mark(look[i]) ps mark_size lc rgb colour(look[i])
