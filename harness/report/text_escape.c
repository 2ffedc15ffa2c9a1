/* Text written for gnuplot, HTML, LaTeX and Markdown, none of which may act on it. */
#include "harness/report/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* gnuplot runs what is between backquotes and expands @NAME before it reads escapes, so a byte
 * that is written as an escape can only be itself. */
static void write_gnuplot_byte(char byte, FILE *out) {
    unsigned char code = (unsigned char)byte;
    fprintf(out, isalnum(code) || strchr(" .,:=/-_()", code) ? "%c" : "\\0%03o", code);
}

void write_gnuplot_path(const char *path, FILE *out) {
    fputc('"', out);
    for (; *path; path++) write_gnuplot_byte(*path, out);
    fputc('"', out);
}

/* Its SVG terminal lets "&#x" and "]]>" through unescaped, and "\U+" names a character. An
 * invisible word joiner after the first byte breaks each up. */
static bool is_markup_to_gnuplot(const char *at) {
    return !strncmp(at, "&#", 2) || !strncmp(at, "]>", 2) || !strncmp(at, "\\U+", 3);
}

void write_gnuplot_text(const char *text, FILE *out) {
    char *plain = plain_text(text);
    fputc('"', out);
    for (const char *c = plain; *c; c++) {
        write_gnuplot_byte(*c, out);
        if (is_markup_to_gnuplot(c)) fputs("\\342\\201\\240", out);
    }
    fputc('"', out);
    free(plain);
}

static void write_replacing(const char *text, const char *const replacements[128], FILE *out) {
    char *plain = plain_text(text);
    for (const unsigned char *c = (unsigned char *)plain; *c; c++) {
        if (*c < 128 && replacements[*c]) {
            fputs(replacements[*c], out);
        } else {
            fputc(*c, out);
        }
    }
    free(plain);
}

void write_html_text(const char *text, FILE *out) {
    static const char *const replacements[128] = {
        ['&'] = "&amp;", ['<'] = "&lt;", ['>'] = "&gt;", ['"'] = "&quot;", ['\''] = "&#39;"};
    write_replacing(text, replacements, out);
}

/* Braces keep a leading [ or * from joining the \\ before it, and hyphens from making a dash. */
void write_latex_text(const char *text, FILE *out) {
    // clang-format off
    static const char *const replacements[128] = {
        ['#'] = "\\#", ['$'] = "\\$", ['%'] = "\\%", ['&'] = "\\&", ['_'] = "\\_",
        ['{'] = "\\{", ['}'] = "\\}", ['['] = "{[}", [']'] = "{]}", ['*'] = "{*}", ['-'] = "-{}",
        ['\\'] = "\\textbackslash{}", ['^'] = "\\textasciicircum{}", ['~'] = "\\textasciitilde{}",
        ['<'] = "\\textless{}", ['>'] = "\\textgreater{}", ['|'] = "\\textbar{}",
        ['"'] = "\\texttt{\\char34}", ['\''] = "\\textquotesingle{}", ['`'] = "\\textasciigrave{}",
    };
    // clang-format on
    write_replacing(text, replacements, out);
}

void write_markdown_text(const char *text, FILE *out) {
    char *plain = plain_text(text);
    for (const char *c = plain; *c; c++) {
        if (strchr("\\`*_[]<>|&$~!#", *c)) fputc('\\', out);
        fputc(*c, out);
    }
    free(plain);
}
