/* Reads "key=value,key=value" against an allocator's option table, without malloc or stdio.
 *
 * An entry's `values` decides what it accepts: one of its choices if it has a '|', a size such
 * as 64, 4K, 2M or 1G if its default is one, and otherwise any text, for the allocator to judge.
 * configure calls options_error once; the getters may then assume that the text is valid.
 */
#ifndef BLOCKS_OPTIONS_H
#define BLOCKS_OPTIONS_H

#include "../heaplab.h"

#include <stdbool.h>
#include <string.h>

/* A stretch of a string. */
typedef struct {
    const char *start;
    size_t length;
} span;

static inline span span_of(const char *text) {
    return (span){text, strlen(text)};
}

static inline bool span_equals(span a, span b) {
    return a.length == b.length && memcmp(a.start, b.start, a.length) == 0;
}

/* Removes and returns everything before the first separator, and drops that separator. */
static inline span span_take(span *rest, char separator) {
    const char *end = memchr(rest->start, separator, rest->length);
    span field = {rest->start, end ? (size_t)(end - rest->start) : rest->length};
    size_t taken = field.length + (end != NULL);
    *rest = (span){rest->start + taken, rest->length - taken};
    return field;
}

/* Reads digits and an optional K, M or G. Fails on anything else, and on overflow. */
static inline bool span_to_size(span text, size_t *size) {
    static const char suffixes[] = "KkMmGg";
    const char *suffix = text.length ? strchr(suffixes, text.start[text.length - 1]) : NULL;
    size_t unit = suffix ? (size_t)1024 << (suffix - suffixes) / 2 * 10 : 1;
    size_t digits = text.length - (suffix != NULL);
    *size = 0;
    for (size_t i = 0; i < digits; i++) {
        unsigned digit = (unsigned)(text.start[i] - '0');
        if (digit > 9 || *size > (SIZE_MAX - digit) / 10) return false;
        *size = *size * 10 + digit;
    }
    return digits > 0 && !__builtin_mul_overflow(*size, unit, size);
}

static inline const hl_option *option_named(const hl_option *table, span key) {
    for (; table && table->key; table++)
        if (span_equals(span_of(table->key), key)) return table;
    return NULL;
}

/* The position of a value among an option's choices, or -1. */
static inline int option_position(const hl_option *option, span value) {
    span choices = span_of(option->values);
    for (int position = 0; choices.length; position++)
        if (span_equals(span_take(&choices, '|'), value)) return position;
    return -1;
}

static inline bool option_find(span options, span key, span *value) {
    while (options.length) {
        *value = span_take(&options, ',');
        if (span_equals(span_take(value, '='), key)) return true;
    }
    return false;
}

/* Whether the user set this option, as opposed to leaving it at its default. */
static inline bool option_given(const char *options, const char *key) {
    span value;
    return option_find(span_of(options), span_of(key), &value);
}

/* The user's value, else the default; empty if the table has no such key. */
static inline span option_text(const hl_option *table, const char *options, const char *key) {
    const hl_option *option = option_named(table, span_of(key));
    span value;
    if (option_find(span_of(options), span_of(key), &value)) return value;
    span choices = span_of(option ? option->values : "");
    return span_take(&choices, '|');
}

static inline bool option_is(const hl_option *table, const char *options, const char *key,
                             const char *value) {
    return span_equals(option_text(table, options, key), span_of(value));
}

/* The position of the chosen value among the choices; 0 if the table has no such key. */
static inline int option_choice(const hl_option *table, const char *options, const char *key) {
    const hl_option *option = option_named(table, span_of(key));
    return option ? option_position(option, option_text(table, options, key)) : 0;
}

/* The value as a size; 0 if the table has no such key. */
static inline size_t option_size(const hl_option *table, const char *options, const char *key) {
    size_t size;
    return span_to_size(option_text(table, options, key), &size) ? size : 0;
}

/* An error message under construction. What does not fit is dropped. */
typedef struct {
    char text[400];
    size_t length;
} option_message;

static inline void message_add(option_message *message, const char *text) {
    for (; *text && message->length + 1 < sizeof message->text; text++)
        message->text[message->length++] = *text;
    message->text[message->length] = '\0';
}

/* Starts the one static message as: BEFORE 'QUOTED' AFTER. */
static inline option_message *message_quoting(const char *before, span quoted, const char *after) {
    static option_message message;
    char shortened[64] = {0};
    memcpy(shortened, quoted.start, quoted.length < 63 ? quoted.length : 63);
    const char *parts[] = {before, "'", shortened, "'", after};
    message.length = 0;
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) message_add(&message, parts[i]);
    return &message;
}

static inline const char *option_key_error(const hl_option *table, span key) {
    bool any = table && table->key;
    option_message *message =
        message_quoting("unknown option ", key, any ? "; the options are " : "; it takes none");
    for (const hl_option *option = table; any && option->key; option++) {
        if (option != table) message_add(message, ", ");
        message_add(message, option->key);
    }
    return message->text;
}

static inline const char *option_value_error(const hl_option *option, span value) {
    size_t size;
    const char *expected = NULL;
    if (strchr(option->values, '|')) {
        if (option_position(option, value) < 0) expected = option->values;
    } else if (span_to_size(span_of(option->values), &size) && !span_to_size(value, &size)) {
        expected = "a whole number such as 64, 4K or 2M";
    }
    if (!expected) return NULL;

    option_message *message = message_quoting("bad value ", value, " for ");
    message_add(message, option->key);
    message_add(message, "; expected ");
    message_add(message, expected);
    return message->text;
}

/* Returns NULL, or what is wrong with the options, valid until the next call. */
static inline const char *options_error(const hl_option *table, const char *options) {
    for (span rest = span_of(options); rest.length;) {
        span value = span_take(&rest, ',');
        span key = span_take(&value, '=');
        const hl_option *option = option_named(table, key);
        if (!option) return option_key_error(table, key);

        const char *error = option_value_error(option, value);
        if (error) return error;
        if (option_find(rest, key, &value))
            return message_quoting("option ", key, " is given twice")->text;
    }
    return NULL;
}

#endif
