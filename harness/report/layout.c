/* Lays a chart out for print: a legend, then tiers of panels side by side, then the title of the x
 * axis. The width is given, and the height is whatever the labels need. */
#include "harness/report/page.h"

#include "harness/report/scale.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>

static const double one_column = 240, two_columns = 504, tallest_print = 620;
static const double tick_labels_height = 12, tier_gap = 4;

/* What all the tiers of a chart share. */
typedef struct {
    const chart *c;
    size_t across;
    double gutter;      /* left of the first panel: the rows' names, or the title of the y axis */
    double tick_gutter; /* left of each panel */
    double gap;         /* right of each panel */
    double panel_width, panel_height; /* among rows, the height depends on the tier */
    bool has_turned_titles;
} grid;

static bool is_matrix(const grid *g) {
    return g->c->declared->kind == FIGURE_MATRIX;
}

/* As many as fit, then as few as need no more tiers, so that the last tier is not nearly empty. */
static size_t panels_across(size_t panels, double room, double least_pitch) {
    size_t most = (size_t)fmax(floor(room / least_pitch), 1);
    size_t tiers = (panels + most - 1) / most;
    return (panels + tiers - 1) / tiers;
}

static double widest_of(const word_list *names, double limit) {
    double widest = 0;
    for (size_t i = 0; i < names->count; i++) {
        widest = fmax(widest, wrap_text(names->items[i], limit).width);
    }
    return widest;
}

static grid grid_of_rows(const chart *c, double room) {
    grid g = {.c = c, .gutter = widest_of(&c->categories, fmin(room * 0.46, 150)) + 4};
    g.gap = 2 * TICK_OVERHANG + 2;
    double least_pitch = room > one_column ? 84 : 60;
    room -= g.gutter - (TICK_OVERHANG + 2);
    g.across = panels_across(c->panels.count, room, least_pitch);
    g.panel_width = room / (double)g.across - g.gap;
    return g;
}

/* The rows' names wrap sooner if that lets all the columns stand side by side. */
static grid grid_of_matrix(const chart *c, double room) {
    double least_pitch = 22;
    for (size_t i = 0; i < c->count; i++) {
        least_pitch = fmax(least_pitch, cell_text(&c->data[i]).width + 3);
    }
    double name_room = fmin(room * 0.46, 150);
    double spare = room - least_pitch * (double)c->panels.count - 4.1;
    grid g = {.c = c,
              .gutter =
                  widest_of(&c->categories, spare >= 80 ? fmin(spare, name_room) : name_room) + 4};
    g.across = panels_across(c->panels.count, room - g.gutter, least_pitch);
    g.panel_width = (room - g.gutter) / (double)g.across;
    g.has_turned_titles = g.panel_width < 64 && widest_of(&c->panels, HUGE_VAL) > g.panel_width - 3;
    return g;
}

static wrapped_text y_title(const grid *g) {
    const char *label = g->c->declared->y.label;
    return wrap_text(label ? label : "", g->panel_height + 8);
}

static grid grid_of_plots(const chart *c, double room) {
    size_t panels = c->panels.count;
    double least_pitch = panels > (room < one_column ? 2 : 6) ? 112 : 156;
    grid g = {.c = c, .gap = TICK_OVERHANG + 2};
    g.across = panels_across(panels, room, least_pitch);
    g.panel_height = fmin(fmax(room / (double)g.across * 0.58, 76), 170);
    wrapped_text title = y_title(&g);
    g.gutter = height_of(&title) + 2;
    for (size_t panel = 0; panel < panels; panel++) {
        ticks t = ticks_of(scale_of(c, &c->declared->y, panel), g.panel_height, false);
        g.tick_gutter = fmax(g.tick_gutter, t.widest + 4);
    }
    g.panel_width = (room - g.gutter + 2) / (double)g.across - g.tick_gutter - g.gap;
    return g;
}

static double panel_left(const grid *g, size_t panel) {
    double pitch = g->tick_gutter + g->panel_width + g->gap;
    return PAGE_MARGIN + g->gutter + (double)(panel % g->across) * pitch + g->tick_gutter;
}

static wrapped_text panel_title(const grid *g, size_t panel) {
    const char *name = g->c->panels.items[panel];
    if (!g->has_turned_titles) {
        return wrap_text(name, g->panel_width + (is_matrix(g) ? -3 : 8 + g->tick_gutter * 0.9));
    }
    double length = 50;
    wrapped_text title = wrap_text(name, length);
    for (; length < 150 && height_of(&title) > fmin(g->panel_width, 3 * LINE_HEIGHT);) {
        title = wrap_text(name, length += 10);
    }
    title.count = smaller_of(title.count, (size_t)(g->panel_width / LINE_HEIGHT));
    return title;
}

/* The title and the note of failures, which end at `bottom`. Returns their height. */
static double draw_heading(const page *p, const grid *g, size_t panel, double bottom) {
    box place = {panel_left(g, panel), 0, g->panel_width, 0};
    double note_height = draw_absences(&(page){0}, g->c, panel, place);
    place.top = bottom - note_height;
    draw_absences(p, g->c, panel, place);

    wrapped_text title = panel_title(g, panel);
    double middle = place.left + place.width / 2;
    if (g->has_turned_titles) {
        put_lines(p, middle, place.top - 1, TEXT_UPWARD, &title);
        return title.width + 1;
    }
    /* A title that is wider than its panel spreads over the tick labels' side. */
    middle -= fmax(title.width - place.width - 8, 0) / 2;
    put_lines(p, middle, place.top - height_of(&title) / 2, TEXT_CENTRED, &title);
    return note_height + height_of(&title);
}

/* Gives a row to each category that the tier has, and names it. Returns the height of all. */
static double draw_row_names(const page *p, const grid *g, size_t first, double top,
                             row_place *rows) {
    const chart *c = g->c;
    for (const datum *d = c->data; d < c->data + c->count; d++) {
        if (d->panel >= first && d->panel < first + g->across) rows[d->category].height = 1;
    }
    double lanes = (double)lanes_per_row(c);
    double height = 0;
    for (size_t i = 0; i < c->categories.count; i++) {
        if (rows[i].height == 0) continue;
        wrapped_text name = wrap_text(c->categories.items[i], g->gutter - 4);
        double padding = lanes > 1 || name.count > 1 || c->categories.count < 12 ? 3 : 1;
        rows[i] = (row_place){height, fmax(height_of(&name), lanes * (LINE_HEIGHT - 1)) + padding};
        put_lines(p, PAGE_MARGIN + g->gutter - 3, top + height + rows[i].height / 2, TEXT_RIGHT,
                  &name);
        height += rows[i].height;
    }
    return height;
}

/* Returns its height. */
static double draw_tier(const page *p, const grid *g, size_t first, double top) {
    size_t end = smaller_of(first + g->across, g->c->panels.count);
    double heading = 3;
    for (size_t panel = first; panel < end; panel++) {
        heading = fmax(heading, draw_heading(&(page){0}, g, panel, 0));
    }
    double gap = figure_has_rows(g->c->declared) ? 1.5 : 3.5;
    box frame = {0, top + heading + gap, g->panel_width, g->panel_height};
    row_place *rows = new_array(g->c->categories.count, sizeof *rows);
    if (figure_has_rows(g->c->declared)) {
        frame.height = draw_row_names(p, g, first, frame.top, rows);
    } else {
        wrapped_text title = y_title(g);
        put_lines(p, PAGE_MARGIN + height_of(&title) / 2, frame.top + frame.height / 2,
                  TEXT_UPWARD_CENTRED, &title);
    }
    for (size_t panel = first; panel < end; panel++) {
        frame.left = panel_left(g, panel);
        draw_heading(p, g, panel, top + heading);
        draw_panel(p, g->c, panel, frame, rows);
    }
    free(rows);
    return heading + gap + frame.height + (is_matrix(g) ? 2 : tick_labels_height);
}

static double draw_x_title(const page *p, const grid *g, double top) {
    const char *label = g->c->declared->x.label;
    wrapped_text title = wrap_text(label ? label : "", p->width - 2 * PAGE_MARGIN);
    double middle = (panel_left(g, 0) + panel_left(g, g->across - 1) + g->panel_width) / 2;
    middle = fmin(middle, p->width - PAGE_MARGIN - title.width / 2);
    put_lines(p, middle, top + height_of(&title) / 2, TEXT_CENTRED, &title);
    return height_of(&title);
}

/* Draws tiers from the panel `*next` on, while they fit in `tallest`. Returns the height used. */
static double draw_page(const page *p, const grid *g, size_t *next, double tallest) {
    page blind = {.width = p->width};
    double room = tallest - draw_x_title(&blind, g, 0) - PAGE_MARGIN;
    double y = PAGE_MARGIN + draw_legend(p, g->c, PAGE_MARGIN);
    do {
        y += draw_tier(p, g, *next, y) + tier_gap;
        *next += g->across;
    } while (*next < g->c->panels.count && y + draw_tier(&blind, g, *next, y) <= room);
    y += 1 - tier_gap;
    return y + draw_x_title(p, g, y) + PAGE_MARGIN;
}

static void write_page(page p, const grid *g, size_t *next, double tallest) {
    char *overlay = NULL;
    size_t length = 0;
    p.overlay = open_memstream(&overlay, &length);
    if (!p.overlay) give_up("out of memory");
    fputs("set multiplot\n", p.panels);
    draw_page(&p, g, next, tallest);
    fclose(p.overlay);
    fprintf(p.panels, "load 'panel.gp'\n%sload 'overlay.gp'\nunset multiplot\n", overlay);
    free(overlay);
}

typedef struct {
    const char *suffix, *format;
    double width, tallest;
} edition;

static void write_edition(const chart *c, edition e, const char *stem, FILE *script) {
    double room = e.width - 2 * PAGE_MARGIN;
    grid g = c->declared->kind == FIGURE_MATRIX ? grid_of_matrix(c, room)
             : figure_has_rows(c->declared)     ? grid_of_rows(c, room)
                                                : grid_of_plots(c, room);
    page p = {.width = e.width};
    for (size_t next = 0; next < c->panels.count;) {
        p.height = fmax(p.height, ceil(draw_page(&(page){.width = e.width}, &g, &next, e.tallest)));
    }
    fprintf(script, "format = '%s'; width = %.1f; height = %.1f; file = ", e.format, p.width,
            p.height);
    write_gnuplot_path(stem, script);
    fprintf(script, " . '%s'\nload 'style.gp'\n", e.suffix);
    p.panels = script;
    for (size_t next = 0; next < c->panels.count;) write_page(p, &g, &next, e.tallest);
    fputs("unset output\n", script);
}

void write_chart_script(const chart *c, const char *stem, FILE *script) {
    const edition editions[] = {
        {".pdf", "pdf", two_columns, tallest_print},
        {"-1col.pdf", "pdf", one_column, tallest_print},
        {".svg", "svg", two_columns, HUGE_VAL},
        {".png", "png", two_columns, HUGE_VAL},
    };
    for (size_t i = 0; i < LENGTH_OF(editions); i++) write_edition(c, editions[i], stem, script);
}
