# Among rows, what theory predicts is an upright line.
do for [i=1:formulas] {
    set arrow from first formula(i, 0), graph 0 to first formula(i, 0), graph 1 \
        nohead front lc rgb colour(formula_look[i]) dt dash(formula_look[i])
}
