/* Options written as "key=value,key=value", as they follow the colon in a workload's name.
 * A value that holds commas goes in brackets: "ops=10,of=[steady:live=5,seed=2]".
 *
 * Read every option that applies, then ask settings_are_valid once. Until then a bad value reads
 * as the least one allowed, so that the code in between needs no error handling. */
#ifndef SUPPORT_SETTINGS_H
#define SUPPORT_SETTINGS_H

#include "support/problem.h"

#include <stddef.h>
#include <stdint.h>

typedef struct {
    const char *key;
    const char *values; /* the default ("" for none), or the choices as "default|other|other" */
    const char *help;
} setting;

typedef struct {
    char *text; /* NULL unless it was given */
    bool was_read;
} setting_value;

typedef struct {
    const setting *known; /* ends with a NULL key */
    setting_value *given; /* one for each known key */
    bool has_mistake;
    problem mistake; /* the first */
} settings;

/* Refuses unknown and repeated keys. After a success, release with settings_free. */
bool settings_parse(settings *options, const setting *known, const char *text, problem *why);
void settings_free(settings *options);

/* The key must be a known one. */
bool setting_is_given(const settings *options, const char *key);
const char *setting_text(settings *options, const char *key);
size_t setting_choice(settings *options, const char *key); /* its place among the choices */
uint64_t setting_count(settings *options, const char *key, uint64_t least, uint64_t most);
uint64_t setting_bytes(settings *options, const char *key, uint64_t least, uint64_t most);
double setting_real(settings *options, const char *key, double least, double most);

/* For a mistake that only the caller can see, such as a minimum above the maximum. */
void settings_reject(settings *options, const char *format, ...) PRINTF_LIKE(2);

/* Refuses the first mistake, or an option that was given but never read and so has no effect. */
bool settings_are_valid(const settings *options, problem *why);

#endif
