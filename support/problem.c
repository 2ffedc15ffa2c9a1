#include "support/problem.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

void problem_describe(problem *why, const char *format, ...) {
    problem described; /* a copy, since an argument may be the old text */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(described.text, sizeof described.text, format, arguments);
    va_end(arguments);
    *why = described;
}

void problem_locate(problem *why, const char *format, ...) {
    char place[sizeof why->text / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    problem_describe(why, "%s: %s", place, why->text);
}

static void print_message(const char *format, va_list arguments) {
    char text[4096];
    vsnprintf(text, sizeof text, format, arguments);
    for (char *c = text; *c; c++) {
        if ((unsigned char)*c < ' ' && *c != '\n' && *c != '\t') *c = '?';
    }
    const char *erase_progress_line = isatty(STDERR_FILENO) ? "\r\033[K" : "";
    fprintf(stderr, "%sheaplab: %s\n", erase_progress_line, text);
}

void tell_user(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_message(format, arguments);
    va_end(arguments);
}

void give_up(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_message(format, arguments);
    va_end(arguments);
    exit(EXIT_BAD_INPUT);
}
