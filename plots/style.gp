# The style of every figure. heaplab sets format, width, height (in points) and file, and loads
# this; then, for each panel, panel.gp, the panel's numbers and the script for its kind.
#
# harness/report/text.c lays out the labels for this font and size.

set encoding utf8
face = "DejaVu Sans,7"
if (format eq "pdf") {
    set terminal pdfcairo noenhanced size width/72.0 in, height/72.0 in \
        font face fontscale 0.75 linewidth 1.5 dashlength 0.9
    mark_size = 0.68; tick_size = 0.4
}
if (format eq "svg") {
    set terminal svg noenhanced size width, height dynamic \
        font face linewidth 0.8 dashlength 0.6 background "white"
    mark_size = 0.9; tick_size = 0.4
}
if (format eq "png") {
    zoom = height < 10000 ? 2.5 : 25000.0 / height # cairo's images have a greatest size
    set terminal pngcairo noenhanced size width*zoom, height*zoom \
        font face fontscale 0.75*zoom linewidth 0.8*zoom dashlength 0.6
    mark_size = 0.7*zoom; tick_size = 0.4
}
set output file

ink = 0x000000; paper = 0xffffff; faint = 0x707070; alarm = 0xaa2200
frame = 0x555555; rule = 0xe0e0e0; stripe = 0xf3f3f3
map_empty = 0xf3d98b; map_half = 0xbb5566; map_full = 0x102050

# A look is a number. Eight colours and thirteen marks make 104 pairs, and neighbours differ in both.
# The colours are from Paul Tol's schemes for colour-blind readers, dark and light in turn, so that
# neighbours differ in grey too. Then come fills for the parts of a bar, the first five of them far
# apart in grey, and last the looks of what theory predicts.
array colours[8] = [0x004488, 0xddaa33, 0xbb5566, 0x77bbdd, 0x111111, 0x44aa99, 0x882255, 0xee8866]
array marks[13] = [7, 5, 9, 13, 6, 4, 8, 12, 11, 2, 10, 1, 3]
array fills[8] = [0x004488, 0xddaa33, 0xbb5566, 0x111111, 0xdddddd, 0x44aa99, 0x882255, 0x77bbdd]
theory = 112
is_theory(look) = look >= theory
colour(look) = is_theory(look) ? 0x666666 : look >= 104 ? fills[look - 103] : colours[look % 8 + 1]
mark(look) = is_theory(look) ? look - theory + 1 : marks[look % 13 + 1]
dash(look) = is_theory(look) ? look - theory + 2 : look / 8 % 3 == 0 ? 1 : look / 8 % 3 + 3

# In $data each series is a block, with the columns x, y, x low, x high, y low, y high, bar start.
is_dense(i) = points[i] > 24
mark_spacing(i) = is_dense(i) ? points[i] / 5 : 1
given(n) = column(n) == column(n) # false for NaN
only(condition, value) = condition ? value : NaN

set key off
unset colorbox
set errorbars 0.4
set samples 200
