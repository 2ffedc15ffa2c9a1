#include "harness/report/scale.h"

#include "harness/report/text.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>

static void include(scale *s, double value) {
    if (isnan(value) || (s->is_log && value <= 0)) return;
    s->least = fmin(s->least, value);
    s->most = fmax(s->most, value);
}

static void include_stacks(scale *s, const chart *c, datum_range data) {
    double *sums = new_array(c->panels.count * c->categories.count, sizeof *sums);
    for (const datum *d = data.begin; d < data.end; d++) {
        if (d->absence || is_reference(d)) continue;
        include(s, sums[d->panel * c->categories.count + d->category] += d->x.value);
    }
    free(sums);
}

static void include_data(scale *s, const chart *c, bool is_x, datum_range data) {
    for (const datum *d = data.begin; d < data.end; d++) {
        estimate e = is_x ? d->x : d->y;
        if (!d->absence || (is_x && !figure_has_rows(c->declared))) include(s, e.value);
        if (d->absence) continue;
        include(s, e.low);
        include(s, e.high);
    }
    if (c->declared->kind == FIGURE_STACKED_BARS) include_stacks(s, c, data);
}

static void include_declared(scale *s, const figure *f, const figure_axis *axis) {
    if (axis->least != axis->most) {
        include(s, axis->least);
        include(s, axis->most);
    }
    if (axis->from_zero || f->kind == FIGURE_BARS || f->kind == FIGURE_STACKED_BARS) include(s, 0);
    if (axis != (figure_has_rows(f) ? &f->x : &f->y)) return;
    for (size_t i = 0; i < MOST_REFERENCES; i++) {
        double constant;
        const char *formula = f->references[i].formula;
        if (formula && parse_real(formula, &constant)) include(s, constant);
    }
}

/* Keeps marks off the frame, except at a zero that the values cannot pass. */
static void widen(scale *s, double share) {
    if (s->is_log) {
        double margin = s->most > s->least * (1 + 1e-6) ? pow(s->most / s->least, share) : 1.5;
        s->least /= margin;
        s->most *= margin;
        return;
    }
    double span = s->most - s->least;
    double size = fabs(s->most);
    double margin = span > size * 1e-6 ? span * share : size > 0 ? size / 10 : 1;
    if (s->least != 0) s->least -= margin;
    s->most += margin;
}

scale scale_of(const chart *c, const figure_axis *axis, size_t panel) {
    const figure *f = c->declared;
    scale s = {HUGE_VAL, -HUGE_VAL, axis->is_log, axis->is_bytes, axis->is_whole, false};
    datum_range all = {c->data, c->data + c->count};
    include_data(&s, c, axis == &f->x, axis->is_per_panel ? chart_panel(c, panel) : all);
    s.is_empty = s.least > s.most;
    include_declared(&s, f, axis);
    if (s.is_empty) include(&s, 1);
    widen(&s, f->kind == FIGURE_MAP ? 0 : 0.05);
    return s;
}

double scale_position(scale s, double value) {
    if (s.is_log) return log(value / s.least) / log(s.most / s.least);
    return (value - s.least) / (s.most - s.least);
}

static short_text with_prefix(double value, bool is_bytes, int figures) {
    static const char *const decimal[] = {"", "k", "M", "G", "T"};
    static const char *const binary[] = {"", " KiB", " MiB", " GiB", " TiB"};
    double base = is_bytes ? 1024 : 1000;
    size_t power = 0;
    for (; fabs(value) >= base && power + 1 < LENGTH_OF(decimal); power++) value /= base;
    short_text label;
    snprintf(label.text, sizeof label.text, "%.*g%s", figures, value,
             (is_bytes ? binary : decimal)[power]);
    return label;
}

int decimals_in_brief(double value) {
    return fabs(value) >= 99.95 ? 0 : fabs(value) >= 9.995 ? 1 : 2;
}

short_text number_in_brief(double value) {
    if (fabs(value) >= 999.5) return with_prefix(round(value), false, 3);
    short_text brief;
    snprintf(brief.text, sizeof brief.text, "%.*f", decimals_in_brief(value), value);
    return brief;
}

typedef struct {
    scale s;
    double length;
    bool is_horizontal;
} ruler;

static double label_reach(const ruler *r, short_text label) {
    return r->is_horizontal ? text_width(label.text) / 2 : 4;
}

static void add_tick(ticks *t, const ruler *r, double value) {
    short_text label = with_prefix(value, r->s.is_bytes, 7);
    double at = scale_position(r->s, value) * r->length;
    double room = fmin(at, r->length - at);
    if (room < -1e-6 || label_reach(r, label) > room + TICK_OVERHANG || t->count == MOST_TICKS) {
        return;
    }
    t->widest = fmax(t->widest, text_width(label.text));
    t->labels[t->count] = label;
    t->values[t->count++] = value;
}

static bool is_crowded(const ticks *t, const ruler *r) {
    double clearance = fmax(5, r->length / 16);
    for (size_t i = 1; i < t->count; i++) {
        double apart = scale_position(r->s, t->values[i]) - scale_position(r->s, t->values[i - 1]);
        double needed = label_reach(r, t->labels[i]) + label_reach(r, t->labels[i - 1]);
        if (apart * r->length < needed + clearance) return true;
    }
    return t->count == MOST_TICKS;
}

/* Steps of 1, 2, 5, 10 and so on, or powers of two for bytes. Each `coarseness` is the next. */
static ticks even_ticks(const ruler *r, int coarseness) {
    static const double leads[] = {1, 2, 5};
    double finest = fmax((r->s.most - r->s.least) / 20, r->s.is_whole ? 1 : 0);
    int decades = coarseness / 3;
    double step = r->s.is_bytes ? exp2(fmax(floor(log2(finest)), 0) + coarseness)
                                : leads[coarseness % 3] * pow(10, floor(log10(finest)) + decades);
    ticks t = {0};
    double first = ceil(r->s.least / step - 1e-9);
    for (int i = 0; i < 2 * MOST_TICKS; i++) add_tick(&t, r, (first + i) * step + 0.0);
    return t;
}

/* 1, 2 and 5 in each decade; then 1 and 3; then every decade, every second one, and so on. */
static ticks logarithmic_ticks(const ruler *r, int coarseness) {
    static const double leads[][3] = {{1, 2, 5}, {1, 3}, {1}};
    double base = r->s.is_bytes ? 2 : 10;
    int level = coarseness + (r->s.is_bytes ? 2 : 0);
    const double *lead = leads[level < 2 ? level : 2];
    int stride = level < 2 ? 1 : level - 1;
    ticks t = {0};
    int last = (int)ceil(log(r->s.most) / log(base));
    for (int power = (int)floor(log(r->s.least) / log(base)); power <= last; power++) {
        for (int i = 0; power % stride == 0 && i < 3 && lead[i] > 0; i++) {
            add_tick(&t, r, lead[i] * pow(base, power));
        }
    }
    return t;
}

static ticks ends_of(ticks t) {
    if (t.count < 2) return t;
    t.values[1] = t.values[t.count - 1];
    t.labels[1] = t.labels[t.count - 1];
    t.count = 2;
    return t;
}

/* The finest that have room. One tick gives no scale, so then the ends of finer ones stand in. */
ticks ticks_of(scale s, double length, bool is_horizontal) {
    if (s.is_empty) return (ticks){0};
    ruler r = {s, length, is_horizontal};
    bool spans_decade = s.is_log && s.most / s.least > 6;
    ticks fallback = {0};
    for (int coarseness = 0;; coarseness++) {
        ticks t = (spans_decade ? logarithmic_ticks : even_ticks)(&r, coarseness);
        if (!is_crowded(&t, &r)) return t.count < fallback.count ? fallback : t;
        t = ends_of(t);
        if (!is_crowded(&t, &r)) fallback = t;
    }
}
