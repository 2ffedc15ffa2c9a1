/* One panel: its axes and numbers, handed to the script in plots/ for its kind. */
#include "harness/report/page.h"

#include "harness/report/scale.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const page *p;
    const chart *c;
    datum_range data;
    box frame;
    const row_place *rows;
    scale x, y;
    FILE *out;
} panel_job;

static void write_frame(const page *p, box frame) {
    fprintf(p->panels,
            "set lmargin at screen %.6f; set rmargin at screen %.6f\n"
            "set tmargin at screen %.6f; set bmargin at screen %.6f\n",
            frame.left / p->width, (frame.left + frame.width) / p->width, 1 - frame.top / p->height,
            1 - (frame.top + frame.height) / p->height);
}

static void write_axis(const panel_job *job, char name, scale s) {
    bool is_x = name == 'x';
    box frame = job->frame;
    ticks t = ticks_of(s, is_x ? frame.width : frame.height, is_x);
    fprintf(job->out, "set %crange [%.17g:%.17g]\n", name, s.least, s.most);
    if (s.is_log) fprintf(job->out, "set logscale %c\n", name);
    for (size_t i = 0; i < t.count; i++) {
        if (i == 0) fprintf(job->out, "set %ctics scale tick_size nomirror out (", name);
        fprintf(job->out, "\"\" %.17g%s", t.values[i], i + 1 < t.count ? ", " : ")\n");
        double along = scale_position(s, t.values[i]);
        put_text(job->p, is_x ? frame.left + along * frame.width : frame.left - 3.5,
                 frame.top + (is_x ? frame.height + 7 : (1 - along) * frame.height),
                 is_x ? TEXT_CENTRED : TEXT_RIGHT, "ink", t.labels[i].text);
    }
}

static void write_number(FILE *out, double value) {
    isnan(value) ? fputs(" NaN", out) : fprintf(out, " %.10g", value);
}

/* An interval that reaches below a logarithmic axis runs to its edge. */
static void write_estimates(const panel_job *job, estimate x, estimate y, double bar_start) {
    double numbers[] = {x.value,
                        y.value,
                        x.low <= 0 && job->x.is_log ? job->x.least : x.low,
                        x.high,
                        y.low <= 0 && job->y.is_log ? job->y.least : y.low,
                        y.high,
                        bar_start};
    for (size_t i = 0; i < LENGTH_OF(numbers); i++) write_number(job->out, numbers[i]);
    fputc('\n', job->out);
}

size_t lanes_per_row(const chart *c) {
    const figure *f = c->declared;
    return f->kind == FIGURE_BARS || f->kind == FIGURE_DOTS ? c->series.count : 1;
}

/* As an estimate: the middle and the two edges. */
static estimate lane_of(const panel_job *job, const datum *d) {
    row_place row = job->rows[d->category];
    size_t lanes = is_reference(d) ? 1 : lanes_per_row(job->c);
    double pitch = fmin(row.height / (double)lanes, LINE_HEIGHT);
    double offset = lanes > 1 ? (double)d->series - (double)(lanes - 1) / 2 : 0;
    double middle = row.top + row.height / 2 + offset * pitch;
    if (job->c->declared->kind == FIGURE_MATRIX) {
        return (estimate){middle, row.top, row.top + row.height};
    }
    return (estimate){middle, middle - 0.38 * pitch, middle + 0.38 * pitch};
}

static void write_datum(const panel_job *job, const datum *d, double *stacks) {
    if (!figure_has_rows(job->c->declared)) {
        write_estimates(job, d->x, d->y, 0);
        return;
    }
    estimate x = d->x;
    double start = job->x.is_log ? job->x.least : 0;
    if (job->c->declared->kind == FIGURE_STACKED_BARS && !is_reference(d)) {
        start = stacks[d->category];
        x.value = stacks[d->category] += x.value;
    }
    write_estimates(job, x, lane_of(job, d), start);
}

/* With an item to spare, because gnuplot reads the first even in a loop over none. */
static void write_array(FILE *out, const char *name, const size_t *items, size_t count) {
    fprintf(out, "array %s[%zu] = [", name, count + 1);
    for (size_t i = 0; i < count; i++) fprintf(out, "%zu, ", items[i]);
    fputs("1]\n", out);
}

/* A block of lines for each run of one look; a failed point leaves a gap in its line. */
static void write_series(const panel_job *job) {
    size_t most = (size_t)(job->data.end - job->data.begin) + 1;
    size_t *looks = new_array(most, sizeof *looks);
    size_t *lengths = new_array(most, sizeof *lengths);
    double *stacks = new_array(job->c->categories.count, sizeof *stacks);
    size_t blocks = 0;
    const datum *last = NULL;
    fputs("$data << END\n", job->out);
    for (const datum *d = job->data.begin; d < job->data.end; d++) {
        if (d->absence) continue;
        bool is_new = !last || last->look != d->look || last->series != d->series;
        if (last) fputs(is_new ? "\n\n" : last + 1 < d ? "\n" : "", job->out);
        if (is_new) looks[blocks++] = d->look;
        lengths[blocks - 1]++;
        write_datum(job, d, stacks);
        last = d;
    }
    if (blocks == 0) fputs("NaN\n", job->out);
    fprintf(job->out, "END\nseries = %zu\n", blocks);
    write_array(job->out, "look", looks, blocks);
    write_array(job->out, "points", lengths, blocks);
    free(looks);
    free(lengths);
    free(stacks);
}

static void write_formulas(const panel_job *job) {
    size_t looks[MOST_REFERENCES];
    size_t count = 0;
    fputs("formula(i, x) =", job->out);
    for (size_t i = 0; i < MOST_REFERENCES; i++) {
        const char *formula = job->c->declared->references[i].formula;
        if (!formula) continue;
        looks[count++] = REFERENCE_LOOK + i;
        fprintf(job->out, " i == %zu ? (%s) :", count, formula);
    }
    fprintf(job->out, " NaN\nformulas = %zu\n", count);
    write_array(job->out, "formula_look", looks, count);
}

static bool is_dominated(const datum *d, datum_range rivals) {
    for (const datum *rival = rivals.begin; rival < rivals.end; rival++) {
        if (rival->absence || rival->x.value < d->x.value || rival->y.value < d->y.value) continue;
        if (rival->x.value > d->x.value || rival->y.value > d->y.value) return true;
    }
    return false;
}

/* The edge of what the points dominate: a staircase from the left side down to the bottom. */
static void write_pareto_front(const panel_job *job) {
    fputs("$front << END\n", job->out);
    double x = job->x.least;
    while (job->c->declared->has_pareto_front) {
        const datum *next = NULL;
        for (const datum *d = job->data.begin; d < job->data.end; d++) {
            if (d->absence || d->x.value <= x || is_dominated(d, job->data)) continue;
            if (!next || d->x.value < next->x.value) next = d;
        }
        if (!next) break;
        fprintf(job->out, "%.10g %.10g\n%.10g %.10g\n", x, next->y.value, next->x.value,
                next->y.value);
        x = next->x.value;
    }
    fprintf(job->out, "%.10g %.10g\nEND\n", x, job->y.least);
}

/* A pixel for each sample and band. White is where the heap has not reached. */
static void write_map(const panel_job *job) {
    enum { PIXELS = 128 };
    size_t samples = 0;
    fputs("$data << END\n", job->out);
    for (const datum *d = job->data.begin; d < job->data.end; d++) {
        if (d->absence) continue;
        double shares[4 * PIXELS];
        size_t bands = 0;
        const char *text = table_text(job->c->rows, d->source_row, job->c->declared->bands);
        for (char *end; bands < LENGTH_OF(shares); text = end) {
            shares[bands] = fmin(fmax(strtod(text, &end), 0), 100);
            if (end == text) break;
            bands++;
        }
        for (int pixel = 0; pixel < PIXELS; pixel++) {
            double band = (pixel + 0.5) / PIXELS * job->y.most / d->y.value * (double)bands;
            fprintf(job->out, " %.0f",
                    band >= 0 && band < (double)bands ? shares[(size_t)band] : -1);
        }
        fputc('\n', job->out);
        samples++;
    }
    fprintf(job->out, "%sEND\nsamples = %zu; pixels = %d; x_most = %.17g; y_most = %.17g\n",
            samples ? "" : "NaN\n", samples, PIXELS, job->x.most, job->y.most);
}

wrapped_text cell_text(const datum *d) {
    if (!d->absence) return wrap_text(number_in_brief(d->x.value).text, 60);
    return wrap_text(strcmp(d->absence, "unsupported") == 0 ? "unsup." : d->absence, 60);
}

/* The parts of a row share its fate, and a stack has no room to say that one part is missing. */
static bool is_absence_shown(const panel_job *job, const datum *d) {
    const figure *f = job->c->declared;
    if (!d->absence || !f->parts[0].column) return d->absence != NULL;
    bool is_whole_row = true;
    for (const datum *part = job->data.begin; part < job->data.end; part++) {
        is_whole_row &= part->source_row != d->source_row ||
                        (part->absence && !strcmp(part->absence, d->absence));
    }
    return is_whole_row ? d->series == (lanes_per_row(job->c) - 1) / 2
                        : f->kind != FIGURE_STACKED_BARS;
}

/* A matrix's numbers, and in any row the reason that there is none. */
static void write_row_texts(const panel_job *job) {
    bool is_matrix = job->c->declared->kind == FIGURE_MATRIX;
    box frame = job->frame;
    for (const datum *d = job->data.begin; d < job->data.end; d++) {
        if (!is_matrix && !is_absence_shown(job, d)) continue;
        const char *ink = !d->absence ? scale_position(job->x, d->x.value) > 0.62 ? "paper" : "ink"
                          : failure_in(job->c->rows, d->source_row) ? "alarm"
                                                                    : "faint";
        wrapped_text text = is_matrix ? cell_text(d) : wrap_text(d->absence, frame.width - 2);
        put_text(job->p, frame.left + (is_matrix ? frame.width / 2 : 2),
                 frame.top + lane_of(job, d).value, is_matrix ? TEXT_CENTRED : TEXT_LEFT, ink,
                 text.lines[0]);
    }
}

/* Where a row has several lanes, a stripe behind every other row shows which go together. */
static void write_stripes(const panel_job *job) {
    bool is_striped = true;
    for (size_t i = 0; lanes_per_row(job->c) > 1 && i < job->c->categories.count; i++) {
        row_place row = job->rows[i];
        if (row.height == 0) continue;
        if (is_striped) {
            fprintf(job->out,
                    "set object rectangle from graph 0, first %.2f to graph 1, first %.2f "
                    "behind fc rgb stripe fs solid noborder\n",
                    row.top, row.top + row.height);
        }
        is_striped = !is_striped;
    }
}

static void write_axes(panel_job *job, size_t panel) {
    const figure *f = job->c->declared;
    job->x = scale_of(job->c, &f->x, panel);
    if (f->kind == FIGURE_MATRIX) {
        fprintf(job->out, "set cbrange [%.17g:%.17g]\n%s", job->x.least, job->x.most,
                job->x.is_log ? "set logscale cb\n" : "");
    } else {
        write_axis(job, 'x', job->x);
    }
    if (figure_has_rows(f)) {
        fprintf(job->out, "set yrange [%.3f:0]\n", job->frame.height);
        write_stripes(job);
    } else {
        job->y = scale_of(job->c, &f->y, panel);
        write_axis(job, 'y', job->y);
    }
}

void draw_panel(const page *p, const chart *c, size_t panel, box frame, const row_place *rows) {
    static const char *const scripts[] = {
        [FIGURE_LINES] = "lines", [FIGURE_SCATTER] = "scatter",
        [FIGURE_MAP] = "map",     [FIGURE_DISTRIBUTION] = "distribution",
        [FIGURE_BARS] = "bars",   [FIGURE_STACKED_BARS] = "bars",
        [FIGURE_DOTS] = "dots",   [FIGURE_MATRIX] = "matrix",
    };
    if (!p->panels) return;
    const figure *f = c->declared;
    panel_job job = {p, c, chart_panel(c, panel), frame, rows, .out = p->panels};
    fputs("load 'panel.gp'\n", job.out);
    write_frame(p, frame);
    write_axes(&job, panel);
    (f->kind == FIGURE_MAP ? write_map : write_series)(&job);
    write_formulas(&job);
    if (f->kind == FIGURE_SCATTER) write_pareto_front(&job);
    if (figure_has_rows(f)) write_row_texts(&job);
    fprintf(job.out, "load '%s.gp'\n", scripts[f->kind]);
}
