/* An axis's range, and ticks whose labels have room. */
#ifndef HARNESS_REPORT_SCALE_H
#define HARNESS_REPORT_SCALE_H

#include "harness/report/chart.h"
#include "support/numbers.h"

typedef struct {
    double least, most;
    bool is_log, is_bytes, is_whole;
    bool is_empty; /* there is no value on it, so it needs no ticks */
} scale;

/* `axis` is the x or the y of the chart's declaration. The range holds every value and interval. */
scale scale_of(const chart *c, const figure_axis *axis, size_t panel);

/* 0 at the start of the axis, and 1 at its end. */
double scale_position(scale s, double value);

enum { MOST_TICKS = 48 };

typedef struct {
    double values[MOST_TICKS];
    short_text labels[MOST_TICKS];
    size_t count;
    double widest;
} ticks;

/* For an axis of that length in points. No label sticks out past its ends by over TICK_OVERHANG. */
enum { TICK_OVERHANG = 5 };
ticks ticks_of(scale s, double length, bool is_horizontal);

/* To three figures or so, as a matrix's cell shows it. */
short_text number_in_brief(double value);
int decimals_in_brief(double value);

#endif
