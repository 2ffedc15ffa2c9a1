#include "harness/report/report.h"

#include "harness/report/gallery.h"

#include <stdlib.h>

bool report_run(const char *path, problem *why) {
    saved_run run;
    gallery figures = {0};
    bool ok = saved_run_open(&run, path, why) && require_gnuplot(why) &&
              gallery_draw(&figures, &run, figure_sets, why);
    if (ok) printf("%zu figures are in %s/figures\n", figures.count, path);
    free(figures.drawn);
    saved_run_close(&run);
    return ok;
}
