/* Users' text on its way into figures and documents: measured, wrapped and escaped. */
#ifndef HARNESS_REPORT_TEXT_H
#define HARNESS_REPORT_TEXT_H

#include "support/tools.h"

#include <stdio.h>

/* A copy that is valid UTF-8 on one line: a control character becomes a space, and a stray byte a
 * question mark. */
char *plain_text(const char *text);

/* In points, in the figures' font. */
double text_width(const char *text);

enum { MOST_LINES = 4 };

typedef struct {
    char lines[MOST_LINES][512];
    size_t count;
    double width; /* of the widest */
} wrapped_text;

/* What is too long for MOST_LINES loses its middle, since names tend to differ at their ends. */
wrapped_text wrap_text(const char *text, double width);

/* Each writes text so that it reads as itself and does nothing. gnuplot's has its own quotes. */
void write_gnuplot_text(const char *text, FILE *out);
void write_gnuplot_path(const char *path, FILE *out);
void write_html_text(const char *text, FILE *out);
void write_latex_text(const char *text, FILE *out);
void write_markdown_text(const char *text, FILE *out);

/* Where the word is in the list: `count` if it is not. word_number adds it then. */
size_t find_word(const word_list *words, const char *word);
size_t word_number(word_list *words, const char *word);

/* "a, b and c", or "a, b, c, d, e and 7 more". Empties the list. */
char *take_as_sentence(word_list *words);

#endif
