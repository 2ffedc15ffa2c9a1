/* Why something could not be done, in words for the user. A function that can fail takes a
 * problem last, and returns false or NULL after filling it in. */
#ifndef SUPPORT_PROBLEM_H
#define SUPPORT_PROBLEM_H

#include <stdbool.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

enum { EXIT_FINDING = 1, EXIT_BAD_INPUT = 2 };

typedef struct {
    char text[2048];
} problem;

void problem_describe(problem *why, const char *format, ...) PRINTF_LIKE(2);

/* Puts "PLACE: " before what is already there. */
void problem_locate(problem *why, const char *format, ...) PRINTF_LIKE(2);

/* These are macros so that the static analyser sees `return refuse(...)` return false. */
#define refuse(why, ...) (problem_describe(why, __VA_ARGS__), false)
#define refuse_at(why, ...) (problem_locate(why, __VA_ARGS__), false)

/* Messages go to standard error, with control characters made harmless. */
void tell_user(const char *format, ...) PRINTF_LIKE(1);
_Noreturn void give_up(const char *format, ...) PRINTF_LIKE(1);

#endif
