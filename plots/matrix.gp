# One column of a matrix. heaplab writes the numbers on it, in white past 62% of the range.
unset border
unset grid
set palette defined (0 "#f2f7fc", 0.62 "#5f9bd0", 1 "#003366")
plot [0:1] NaN, \
    for [i=1:series] $data index i-1 using (0.5):2:(0.015):(0.985):($5+0.3):($6-0.3):1 \
        with boxxyerror fc palette fs solid noborder
