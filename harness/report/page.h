/* One page of a gnuplot script. Places are in points, from the top left corner.
 *
 * gnuplot draws the panels, but only guesses at the size of text. So the layout is worked out
 * here, and every name is a label at a known place. A page without streams draws nothing, so the
 * code that draws a thing also measures it. */
#ifndef HARNESS_REPORT_PAGE_H
#define HARNESS_REPORT_PAGE_H

#include "harness/report/chart.h"
#include "harness/report/text.h"

#define LINE_HEIGHT 8.5
#define PAGE_MARGIN 2.0

typedef struct {
    double width, height;
    FILE *panels;  /* the script itself */
    FILE *overlay; /* what goes on top, once the panels are drawn */
} page;

typedef struct {
    double left, top, width, height;
} box;

typedef enum {
    TEXT_LEFT,
    TEXT_CENTRED,
    TEXT_RIGHT,
    TEXT_UPWARD, /* turned, and starting at the place */
    TEXT_UPWARD_CENTRED,
} text_setting;

/* The place is level with the middle of the text. `ink` is a colour's name in plots/style.gp. */
void put_text(const page *p, double x, double y, text_setting how, const char *ink,
              const char *text);
void put_lines(const page *p, double x, double y, text_setting how, const wrapped_text *text);
void put_mark(const page *p, double x, double y, size_t look);
void put_stroke(const page *p, double x, double y, double length, size_t look);
void put_swatch(const page *p, box place, const char *colour);

static inline double height_of(const wrapped_text *text) {
    return (double)text->count * LINE_HEIGHT;
}

/* Each returns the height that it took. */
double draw_legend(const page *p, const chart *c, double top);
double draw_absences(const page *p, const chart *c, size_t panel, box place);

/* Where a category's row is, from the top of its panel. */
typedef struct {
    double top, height;
} row_place;

/* `rows` has an item for each of the chart's categories. */
void draw_panel(const page *p, const chart *c, size_t panel, box frame, const row_place *rows);

/* How many series stand side by side in a row. */
size_t lanes_per_row(const chart *c);

/* What a matrix's cell says. */
wrapped_text cell_text(const datum *d);

/* Writes the commands that draw the chart into the files STEM.pdf, STEM-1col.pdf, STEM.svg and
 * STEM.png. gnuplot must run them in plots/. */
void write_chart_script(const chart *c, const char *stem, FILE *script);

#endif
