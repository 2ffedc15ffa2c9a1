/* Text and marks on a page, and the legend and the notes that are made of them. */
#include "harness/report/page.h"

#include "support/files.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void write_place(const page *p, const char *before, double x, double y) {
    fprintf(p->overlay, "%s screen %.6f,%.6f", before, x / p->width, 1 - y / p->height);
}

void put_text(const page *p, double x, double y, text_setting how, const char *ink,
              const char *text) {
    static const char *const settings[] = {"left", "center", "right", "left rotate by 90",
                                           "center rotate by 90"};
    if (!p->overlay) return;
    fputs("set label ", p->overlay);
    write_gnuplot_text(text, p->overlay);
    write_place(p, " at", x, y);
    fprintf(p->overlay, " %s noenhanced front textcolor rgb %s\n", settings[how], ink);
}

void put_lines(const page *p, double x, double y, text_setting how, const wrapped_text *text) {
    bool is_turned = how >= TEXT_UPWARD;
    for (size_t i = 0; i < text->count; i++) {
        double shift = ((double)i + 0.5) * LINE_HEIGHT - height_of(text) / 2;
        put_text(p, is_turned ? x + shift : x, is_turned ? y : y + shift, how, "ink",
                 text->lines[i]);
    }
}

void put_mark(const page *p, double x, double y, size_t look) {
    if (!p->overlay) return;
    write_place(p, "set label \"\" at", x, y);
    fprintf(p->overlay, " front point pt mark(%zu) ps mark_size lc rgb colour(%zu)\n", look, look);
}

void put_stroke(const page *p, double x, double y, double length, size_t look) {
    if (!p->overlay) return;
    write_place(p, "set arrow from", x, y);
    write_place(p, " to", x + length, y);
    fprintf(p->overlay, " nohead lc rgb colour(%zu) dt dash(%zu)\n", look, look);
}

void put_swatch(const page *p, box place, const char *colour) {
    if (!p->overlay) return;
    write_place(p, "set object rectangle from", place.left, place.top);
    write_place(p, " to", place.left + place.width, place.top + place.height);
    fprintf(p->overlay, " noclip fc rgb %s fs solid border rgb frame lw 0.4\n", colour);
}

/* ---- The legend ---- */

typedef struct {
    const char *label;
    size_t look;
    bool has_mark, has_stroke;
    char swatch[32]; /* a colour, or "" */
} legend_entry;

static const double sample_width = 16, sample_gap = 3, entry_gap = 8;

static legend_entry series_entry(const chart *c, const datum *d) {
    figure_kind kind = c->declared->kind;
    legend_entry entry = {.label = c->series.items[d->series], .look = d->look};
    entry.has_stroke = kind == FIGURE_LINES || kind == FIGURE_DISTRIBUTION;
    entry.has_mark = kind != FIGURE_BARS && kind != FIGURE_STACKED_BARS;
    if (!entry.has_mark) snprintf(entry.swatch, sizeof entry.swatch, "colour(%zu)", d->look);
    return entry;
}

enum { MOST_EXTRA_ENTRIES = MOST_REFERENCES + 4 };

static size_t list_entries(const chart *c, legend_entry *entries) {
    const figure *f = c->declared;
    size_t count = 0;
    for (size_t series = 0; series < c->series.count; series++) {
        const datum *d = c->data;
        while (d < c->data + c->count && d->series != series) d++;
        if (d < c->data + c->count && *c->series.items[series]) {
            entries[count++] = series_entry(c, d);
        }
    }
    for (size_t i = 0; i < MOST_REFERENCES && f->references[i].label; i++) {
        bool is_mark = figure_has_rows(f) && f->references[i].column;
        entries[count++] =
            (legend_entry){f->references[i].label, REFERENCE_LOOK + i, is_mark, !is_mark, ""};
    }
    if (f->has_pareto_front) {
        entries[count++] = (legend_entry){"Pareto front", REFERENCE_LOOK, false, true, ""};
    }
    if (f->kind == FIGURE_MAP) {
        entries[count++] = (legend_entry){.label = "no live bytes", .swatch = "map_empty"};
        entries[count++] = (legend_entry){.label = "half live", .swatch = "map_half"};
        entries[count++] = (legend_entry){.label = "all live", .swatch = "map_full"};
    }
    return count;
}

static void draw_entry(const page *p, const legend_entry *entry, double x, double top,
                       const wrapped_text *label) {
    double y = top + LINE_HEIGHT / 2;
    if (entry->has_stroke) put_stroke(p, x, y, sample_width, entry->look);
    if (entry->has_mark) put_mark(p, x + sample_width / 2, y, entry->look);
    if (*entry->swatch) put_swatch(p, (box){x + 4, y - 3, sample_width - 4, 6}, entry->swatch);
    put_lines(p, x + sample_width + sample_gap, top + height_of(label) / 2, TEXT_LEFT, label);
}

/* On one line if all fit there, and else in columns of equal width. */
double draw_legend(const page *p, const chart *c, double top) {
    legend_entry *entries = new_array(c->series.count + MOST_EXTRA_ENTRIES, sizeof *entries);
    size_t count = list_entries(c, entries);
    double room = p->width - 2 * PAGE_MARGIN + entry_gap;
    double fixed = sample_width + sample_gap + entry_gap;
    double total = 0, widest = 0;
    for (size_t i = 0; i < count; i++) {
        total += fixed + text_width(entries[i].label);
        widest = fmax(widest, fixed + text_width(entries[i].label));
    }
    bool is_one_line = total <= room;
    double columns = fmax(floor(room / fmax(widest, 1)), count > 4 ? floor(room / 120) : 1);
    double x = is_one_line ? (room - total) / 2 : 0;
    double y = top, bottom = top;
    for (size_t i = 0; i < count; i++) {
        double width = is_one_line ? fixed + text_width(entries[i].label) : room / columns;
        if (x + width > room + 0.01) x = 0, y = bottom;
        wrapped_text label = wrap_text(entries[i].label, width - fixed);
        draw_entry(p, &entries[i], PAGE_MARGIN + x, y, &label);
        bottom = fmax(bottom, y + height_of(&label) + 1);
        x += width;
    }
    free(entries);
    return count > 0 ? bottom - top + 3 : 0;
}

/* ---- What a panel of y against x cannot show ---- */

/* A series that merely lacks some values is not worth a note; one that lacks all is. */
static bool is_absent_for(datum_range series, const char *reason) {
    bool has_reason = false, has_value = false;
    for (const datum *d = series.begin; d < series.end; d++) {
        has_reason |= d->absence && strcmp(d->absence, reason) == 0;
        has_value |= !d->absence;
    }
    return has_reason && (!has_value || strcmp(reason, NOT_APPLICABLE) != 0);
}

typedef struct {
    box place;
    double x, y; /* from its corner */
} flow;

/* Returns where the next `width` points begin, on a new line unless `needed` are left on this. */
static double flow_take(flow *f, double width, double needed) {
    if (f->y == 0 || f->x + needed > f->place.width) f->x = 0, f->y += LINE_HEIGHT;
    f->x += width;
    return f->place.left + f->x - width;
}

static void draw_reason(const page *p, const chart *c, datum_range panel, const char *reason,
                        flow *f) {
    const double mark_pitch = 7;
    size_t count = 0;
    for (datum_range rest = panel; rest.begin < rest.end; rest.begin = first_series(rest).end) {
        if (is_absent_for(first_series(rest), reason)) count++;
    }
    if (count == 0) return;
    wrapped_text word = wrap_text(reason, f->place.width - mark_pitch - 1);
    double width = text_width(word.lines[0]) + 1;
    double x = flow_take(f, width, width + (double)count * mark_pitch);
    put_text(p, x, f->place.top + f->y - LINE_HEIGHT / 2, TEXT_LEFT,
             strcmp(reason, NOT_APPLICABLE) ? "alarm" : "faint", word.lines[0]);
    for (datum_range rest = panel; rest.begin < rest.end; rest.begin = first_series(rest).end) {
        if (!is_absent_for(first_series(rest), reason) || !*c->series.items[rest.begin->series]) {
            continue;
        }
        x = flow_take(f, mark_pitch, mark_pitch) + mark_pitch / 2;
        put_mark(p, x, f->place.top + f->y - LINE_HEIGHT / 2, rest.begin->look);
    }
    f->x += 4;
}

/* Each reason once, followed by the marks of the series that it applies to. */
double draw_absences(const page *p, const chart *c, size_t panel, box place) {
    if (figure_has_rows(c->declared)) return 0;
    datum_range data = chart_panel(c, panel);
    word_list reasons = {0};
    for (const datum *d = data.begin; d < data.end; d++) {
        if (d->absence) word_number(&reasons, d->absence);
    }
    flow f = {.place = place};
    for (size_t i = 0; i < reasons.count; i++) draw_reason(p, c, data, reasons.items[i], &f);
    free_list(reasons.items);
    return f.y;
}
