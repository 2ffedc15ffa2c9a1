# A heap map. $data has a line for each sample, and on it a percentage for each band of addresses
# from the lowest up, or -1 above the break.
unset grid
set palette defined (-1 "white", 0 sprintf("#%06x", map_empty), \
                     50 sprintf("#%06x", map_half), 100 sprintf("#%06x", map_full))
set cbrange [-1:100]
if (samples > 1) {
    plot $data matrix using (($2 + 0.5) / samples * x_most):(($1 + 0.5) / pixels * y_most):3 \
        with image
} else {
    plot NaN
}
