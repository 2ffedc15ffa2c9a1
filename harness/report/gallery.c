#include "harness/report/gallery.h"

#include "harness/job.h"
#include "harness/report/page.h"
#include "support/files.h"
#include "support/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool require_gnuplot(problem *why) {
    return require_tool("gnuplot", "gnuplot-nox", why);
}

static char *scratch_file(const figure *f, const char *suffix) {
    return format_text("%s/%s%s", scratch_folder(), f->name, suffix);
}

static bool save_script(const chart *c, const char *folder, problem *why) {
    char *path = scratch_file(c->declared, ".gp");
    char *stem = format_text("%s/%s", folder, c->declared->name);
    new_file script;
    bool ok = new_file_open(&script, path, why);
    if (ok) write_chart_script(c, stem, script.stream);
    ok = ok && new_file_commit(&script, why);
    free(stem);
    free(path);
    return ok;
}

static bool prepare(gallery *g, const figure *f, saved_run *run, const char *folder, problem *why) {
    chart c;
    bool ok = chart_build(&c, f, run, why);
    if (ok && c.count > 0) {
        ok = save_script(&c, folder, why);
        g->drawn = grow_array(g->drawn, &g->capacity, g->count + 1, sizeof(const figure *));
        g->drawn[g->count++] = f;
    }
    chart_free(&c);
    return ok;
}

/* --default-settings keeps the user's own ~/.gnuplot out of the figures. */
static pid_t start_gnuplot(const figure *f) {
    char *script = scratch_file(f, ".gp");
    char *absolute = realpath(script, NULL);
    char *log = scratch_file(f, ".log");
    char *plots = shipped_path("plots");
    char *arguments[] = {"gnuplot", "--default-settings", absolute ? absolute : script, NULL};
    pid_t tool = tool_start(&(tool_call){arguments, .folder = plots, .output_path = log});
    free(plots);
    free(log);
    free(absolute);
    free(script);
    return tool;
}

static bool blame_gnuplot(const figure *f, int status, problem *why) {
    char *path = scratch_file(f, ".log");
    FILE *log = fopen(path, "re");
    char line[512], last[512] = "";
    while (log && fgets(line, sizeof line, log)) {
        if (line[strspn(line, " \t\n")]) memcpy(last, line, sizeof last);
    }
    if (log) fclose(log);
    free(path);
    return refuse(why, "gnuplot could not draw %s (status %d): %.*s", f->name, status,
                  (int)strcspn(last, "\n"), last);
}

static bool run_scripts(const gallery *g, problem *why) {
    pid_t *tools = new_array(g->count, sizeof *tools);
    progress meter = progress_begin("drawing", (double)g->count);
    bool ok = true;
    for (size_t started = 0, ended = 0; ended < (ok ? g->count : started);) {
        if (ok && started < g->count && started - ended <= core_count()) {
            tools[started] = start_gnuplot(g->drawn[started]);
            started++;
            continue;
        }
        int status = tool_wait(tools[ended]);
        if (ok && status != 0) ok = blame_gnuplot(g->drawn[ended], status, why);
        progress_advance(&meter, 1, g->drawn[ended++]->name);
    }
    progress_end(&meter);
    free(tools);
    return ok;
}

bool gallery_draw(gallery *g, saved_run *run, const figure *const *sets, problem *why) {
    *g = (gallery){0};
    char *absolute = realpath(run->path, NULL);
    if (!absolute) return refuse(why, "%s: %s", run->path, strerror(errno));
    char *folder = format_text("%s/figures", absolute);
    bool ok = true;
    for (; *sets; sets++) {
        for (const figure *f = *sets; ok && f->name; f++) ok = prepare(g, f, run, folder, why);
    }
    ok = ok && make_folders(folder, why) &&
         (access(folder, W_OK) == 0 || refuse(why, "%s: %s", folder, strerror(errno))) &&
         run_scripts(g, why);
    free(folder);
    free(absolute);
    return ok;
}
