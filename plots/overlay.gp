# Ends a page with an empty plot, which carries every label and the legend.
unset border
unset grid
plot [0:1] [0:1] -1
