#include "support/numbers.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Returns what follows the digits, or NULL if there are none or too many. */
static const char *parse_digits(const char *text, uint64_t *value) {
    if (!isdigit((unsigned char)*text)) return NULL;
    char *rest;
    errno = 0;
    *value = strtoull(text, &rest, 10);
    return errno == 0 ? rest : NULL;
}

bool parse_count(const char *text, uint64_t *count) {
    const char *rest = parse_digits(text, count);
    return rest && !*rest;
}

bool parse_bytes(const char *text, uint64_t *bytes) {
    static const char units[] = "KMGT";
    const char *rest = parse_digits(text, bytes);
    if (!rest) return false;
    if (!*rest) return true;

    const char *unit = strchr(units, toupper((unsigned char)*rest++));
    if (!unit || (*rest && strcasecmp(rest, "B") != 0 && strcasecmp(rest, "iB") != 0)) return false;
    return !__builtin_mul_overflow(*bytes, UINT64_C(1) << (10 * (unit - units + 1)), bytes);
}

bool parse_real(const char *text, double *real) {
    if (!*text || text[strspn(text, "0123456789+-.eE")]) return false;
    char *rest;
    *real = strtod(text, &rest);
    return !*rest && isfinite(*real);
}

/* In seconds, or 0 if it is no unit. */
static double time_unit(const char *name, size_t length) {
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"seconds", 1}, {"secs", 1},     {"minutes", 60},
                 {"mins", 60},   {"hours", 3600}, {"hrs", 3600}};
    for (size_t i = 0; length > 0 && i < sizeof units / sizeof *units; i++) {
        if (strncasecmp(name, units[i].name, length) == 0) return units[i].seconds;
    }
    return 0;
}

bool parse_duration(const char *text, double *seconds) {
    if (parse_real(text, seconds)) return *seconds > 0;
    for (*seconds = 0; *text; text += strspn(text, " ")) {
        char digits[32];
        size_t length = strspn(text, "0123456789.");
        snprintf(digits, sizeof digits, "%.*s", (int)length, text);
        text += length + strspn(text + length, " ");
        size_t unit_length = strcspn(text, "0123456789. ");
        double number, unit = time_unit(text, unit_length);
        if (length >= sizeof digits || !parse_real(digits, &number) || unit == 0) return false;
        *seconds += number * unit;
        text += unit_length;
    }
    return *seconds > 0;
}

short_text bytes_in_words(uint64_t bytes) {
    short_text words;
    if (bytes < 1024) {
        snprintf(words.text, sizeof words.text, "%" PRIu64 " B", bytes);
        return words;
    }
    const char *unit = "KMGTPE";
    double scaled = (double)bytes / 1024;
    for (; scaled >= 1024; unit++) scaled /= 1024;
    snprintf(words.text, sizeof words.text, "%.1f %ciB", scaled, *unit);
    return words;
}

short_text seconds_in_words(double seconds) {
    short_text words;
    int whole = (int)fmin(seconds + 0.5, 1e9);
    if (whole < 60) {
        snprintf(words.text, sizeof words.text, "%ds", whole);
    } else if (whole < 3600) {
        snprintf(words.text, sizeof words.text, "%dm%02ds", whole / 60, whole % 60);
    } else {
        snprintf(words.text, sizeof words.text, "%dh%02dm", whole / 3600, whole / 60 % 60);
    }
    return words;
}
