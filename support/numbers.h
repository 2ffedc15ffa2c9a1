/* Numbers as users type and read them. A parser takes the whole text or nothing. */
#ifndef SUPPORT_NUMBERS_H
#define SUPPORT_NUMBERS_H

#include <stdbool.h>
#include <stdint.h>

/* Digits only. */
bool parse_count(const char *text, uint64_t *count);

/* Digits, then perhaps K, M, G or T (also KB or KiB, in either case) for a power of 1024. */
bool parse_bytes(const char *text, uint64_t *bytes);

/* A finite decimal number. */
bool parse_real(const char *text, double *real);

/* A positive time, such as 90s, 8m, 1.5h or 1h30m. A number alone is seconds. */
bool parse_duration(const char *text, double *seconds);

/* Returned by value, so that several fit in one printf. */
typedef struct {
    char text[32];
} short_text;

short_text bytes_in_words(uint64_t bytes);   /* "1.5 MiB" */
short_text seconds_in_words(double seconds); /* "2m05s" */

#endif
