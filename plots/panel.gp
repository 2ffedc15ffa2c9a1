# Makes ready for a panel. heaplab then gives its place, ranges and ticks.
unset logscale
unset xtics
unset ytics
unset label
unset arrow
unset object
set border 3 back linewidth 0.6 linecolor rgb frame
set grid xtics ytics back linetype 1 linewidth 0.4 linecolor rgb rule
