#include "harness/report/html.h"

#include "harness/report/text.h"
#include "support/files.h"
#include "support/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static void write_element(const char *before, const char *text, const char *after, FILE *out) {
    fputs(before, out);
    write_html_text(text, out);
    fputs(after, out);
}

/* Takes the path. The bytes in `encoded`, if it is given, are written as a URL has them. */
static bool include_file(char *path, const char *encoded, FILE *out, problem *why) {
    FILE *in = fopen(path, "rbe");
    bool ok = in || refuse(why, "%s: %s", path, strerror(errno));
    for (int c; in && (c = getc(in)) != EOF;) {
        encoded && (c > '~' || strchr(encoded, c)) ? fprintf(out, "%%%02X", c) : fputc(c, out);
    }
    if (in) fclose(in);
    free(path);
    return ok;
}

static const char *manifest_text(const saved_run *run, const char *section, const char *key) {
    const json_t *object = section ? json_object_get(run->manifest, section) : run->manifest;
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "unknown";
}

static bool write_head(const saved_run *run, FILE *out, problem *why) {
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
          "img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n",
          out);
    write_element("<title>heaplab: ", manifest_text(run, NULL, "started"), "</title>\n<style>\n",
                  out);
    bool ok = include_file(shipped_path("plots/report.css"), NULL, out, why);
    write_element("</style>\n<h1>heaplab report</h1>\n<p class=\"aside\">Started ",
                  manifest_text(run, NULL, "started"), "", out);
    write_element(" &middot; ", manifest_text(run, "machine", "cpu"), "", out);
    write_element(" &middot; commit ", manifest_text(run, "build", "commit"), "</p>\n<nav>", out);
    static const char *const sections[] = {"Findings", "Claims",  "Figures",
                                           "Tables",   "Fuzzing", "Manifest"};
    for (size_t i = 0; i < LENGTH_OF(sections); i++) {
        fprintf(out, "<a href=\"#%s\">%s</a>\n", sections[i], sections[i]);
    }
    fputs("</nav>\n", out);
    return ok;
}

static void begin_section(const char *name, FILE *out) {
    fprintf(out, "<h2 id=\"%s\">%s</h2>\n", name, name);
}

static const char *class_of(const char *text) {
    static const char *const classes[][2] = {
        {"holds", "good"},   {"depends", "doubtful"},
        {"fails", "bad"},    {"corrupt", "bad"},
        {"crash", "bad"},    {"timeout", "doubtful"},
        {"oom", "doubtful"}, {"unsupported", "doubtful"},
    };
    for (size_t i = 0; i < LENGTH_OF(classes); i++) {
        if (strcmp(classes[i][0], text) == 0) return classes[i][1];
    }
    return strlen(text) > 48 ? "prose" : NULL;
}

static void write_table(const table *rows, FILE *out) {
    fputs("<div class=\"wide\"><table class=\"sortable\">\n<thead><tr>", out);
    for (size_t i = 0; i < rows->column_count; i++) {
        fputs(is_numeric_column(rows, i) ? "<th class=\"number\">" : "<th>", out);
        write_element("<button>", rows->columns[i], "</button></th>", out);
    }
    fputs("</tr></thead>\n<tbody>\n", out);
    for (size_t i = 0; i < rows->row_count * rows->column_count; i++) {
        const char *text = rows->cells[i].text ? rows->cells[i].text : "";
        const char *style = rows->cells[i].is_number ? "number" : class_of(text);
        if (i % rows->column_count == 0) fputs("<tr>", out);
        style ? fprintf(out, "<td class=\"%s\">", style) : fputs("<td>", out);
        write_element("", text, (i + 1) % rows->column_count ? "</td>" : "</td></tr>\n", out);
    }
    fputs("</tbody></table></div>\n", out);
}

static void write_findings(const findings *found, FILE *out) {
    begin_section("Findings", out);
    fputs("<ul>\n", out);
    for (size_t i = 0; i < found->defects.count; i++) {
        write_element("<li class=\"bad\">", found->defects.items[i], "</li>\n", out);
    }
    if (found->defects.count == 0) write_element("<li>", NO_DEFECTS, "</li>\n", out);
    for (size_t i = 0; i < found->results.count; i++) {
        write_element("<li>", found->results.items[i], "</li>\n", out);
    }
    fputs("</ul>\n", out);
}

static void write_own_section(const char *title, const table_shelf *shelf, const char *name,
                              FILE *out) {
    begin_section(title, out);
    for (const titled_table *t = shelf->items; t < shelf->items + shelf->count; t++) {
        if (strcmp(t->name, name) != 0) continue;
        write_table(&t->rows, out);
        return;
    }
    fprintf(out, "<p class=\"aside\">This run has no [%s] stage.</p>\n", name);
}

/* As an image, an SVG file keeps its identifiers to itself and can run nothing. */
static bool write_figures(const saved_run *run, const gallery *figures, FILE *out, problem *why) {
    begin_section("Figures", out);
    bool ok = true;
    for (size_t i = 0; ok && i < figures->count; i++) {
        const figure *f = figures->drawn[i];
        const char *title = f->title ? f->title : f->name;
        write_element("<figure><figcaption><h3>", title, "</h3>\n", out);
        write_element("", f->caption ? f->caption : "", "\n", out);
        write_element("<span class=\"aside\">figures/", f->name, ".pdf</span></figcaption>\n", out);
        write_element("<img alt=\"", title, "\" src=\"data:image/svg+xml,", out);
        ok = include_file(format_text("%s/figures/%s.svg", run->path, f->name), "\t\n\r\"#%&<", out,
                          why);
        fputs("\"></figure>\n", out);
    }
    return ok;
}

static void write_tables(const table_shelf *shelf, FILE *out) {
    begin_section("Tables", out);
    fputs("<p class=\"aside\">A click on a column's name sorts by it. Each table is also in "
          "tables/, as LaTeX and Markdown.</p>\n",
          out);
    for (const titled_table *t = shelf->items; t < shelf->items + shelf->count; t++) {
        if (!strcmp(t->name, "claims") || !strcmp(t->name, "fuzz")) continue;
        write_element(t == shelf->items ? "<details open><summary>" : "<details><summary>", t->name,
                      "", out);
        if (t->caption) write_element(" <span class=\"aside\">", t->caption, "</span>", out);
        fputs("</summary>\n", out);
        write_table(&t->rows, out);
        fputs("</details>\n", out);
    }
}

static void write_manifest(const saved_run *run, FILE *out) {
    begin_section("Manifest", out);
    const char *key;
    json_t *value;
    json_object_foreach(run->manifest, key, value) {
        char *text = json_dumps(value, JSON_ENCODE_ANY | JSON_INDENT(2));
        if (!text) give_up("out of memory");
        bool is_long = json_is_array(value) || strlen(text) > 600;
        write_element(is_long ? "<details><summary>" : "<details open><summary>", key,
                      "</summary><pre>", out);
        for (char *rest = text, *line; (line = strsep(&rest, "\n"));) {
            write_element("", line, "\n", out);
        }
        fputs("</pre></details>\n", out);
        free(text);
    }
}

static bool write_page(const saved_run *run, const findings *found, const gallery *figures,
                       const table_shelf *shelf, FILE *out, problem *why) {
    if (!write_head(run, out, why)) return false;
    write_findings(found, out);
    write_own_section("Claims", shelf, "claims", out);
    if (!write_figures(run, figures, out, why)) return false;
    write_tables(shelf, out);
    write_own_section("Fuzzing", shelf, "fuzz", out);
    write_manifest(run, out);
    fputs("<script>\n", out);
    bool ok = include_file(shipped_path("plots/report.js"), NULL, out, why);
    fputs("</script>\n</html>\n", out);
    return ok;
}

bool save_html_report(const saved_run *run, const findings *found, const gallery *figures,
                      const table_shelf *shelf, problem *why) {
    char *path = format_text("%s/report.html", run->path);
    new_file file;
    bool ok = new_file_open(&file, path, why);
    free(path);
    if (!ok) return false;
    if (write_page(run, found, figures, shelf, file.stream, why))
        return new_file_commit(&file, why);
    new_file_abandon(&file);
    return false;
}
