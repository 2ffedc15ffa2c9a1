#include "support/settings.h"

#include "support/memory.h"
#include "support/numbers.h"

#include <assert.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool spells(const char *text, size_t length, const char *word) {
    return strlen(word) == length && memcmp(text, word, length) == 0;
}

static size_t key_count(const setting *known) {
    size_t count = 0;
    while (known[count].key) count++;
    return count;
}

/* The place of the closing NULL if the key is unknown. */
static size_t find_key(const setting *known, const char *key, size_t length) {
    size_t place = 0;
    while (known[place].key && !spells(key, length, known[place].key)) place++;
    return place;
}

static size_t place_of(const settings *options, const char *key) {
    size_t place = find_key(options->known, key, strlen(key));
    assert(options->known[place].key);
    return place;
}

static bool refuse_key(const setting *known, const char *key, size_t length, problem *why) {
    problem_describe(why, "unknown option '%.*s'; the options are", (int)length, key);
    for (size_t i = 0; known[i].key; i++) {
        problem_describe(why, "%s%s %s", why->text, i ? "," : "", known[i].key);
    }
    return false;
}

static const char *matching_bracket(const char *opening) {
    size_t depth = 0;
    for (const char *c = opening; *c; c++) {
        if (*c == '[') depth++;
        if (*c == ']' && --depth == 0) return c;
    }
    return NULL;
}

/* Each of the take functions moves the cursor past what it has read. */
static bool take_bracketed_value(const char **cursor, char **value, problem *why) {
    const char *opening = *cursor, *closing = matching_bracket(opening);
    if (!closing) return refuse(why, "a '[' is never closed");
    if (closing[1] && closing[1] != ',') return refuse(why, "expected a comma after ']'");
    *value = format_text("%.*s", (int)(closing - opening - 1), opening + 1);
    *cursor = closing + 1;
    return true;
}

static bool take_plain_value(const char **cursor, char **value, problem *why) {
    const char *start = *cursor;
    size_t length = strcspn(start, ",");
    if (start[length] && memchr(start, '=', length)) {
        return refuse(why, "it is unclear where '%s' ends; put the value in [brackets]", start);
    }
    *value = format_text("%.*s", (int)length, start);
    *cursor = start + length;
    return true;
}

static bool take_pair(settings *options, const char **cursor, problem *why) {
    const char *text = *cursor;
    size_t length = strcspn(text, "=,");
    size_t place = find_key(options->known, text, length);
    const char *key = options->known[place].key;
    if (!key) return refuse_key(options->known, text, length, why);
    if (text[length] != '=') return refuse(why, "%s needs a value, as in %s=VALUE", key, key);

    char **value = &options->given[place].text;
    if (*value) return refuse(why, "%s is given twice", key);
    *cursor = text + length + 1;
    return **cursor == '[' ? take_bracketed_value(cursor, value, why)
                           : take_plain_value(cursor, value, why);
}

bool settings_parse(settings *options, const setting *known, const char *text, problem *why) {
    *options = (settings){.known = known};
    options->given = new_array(key_count(known) + 1, sizeof(setting_value));
    while (*text) {
        if (!take_pair(options, &text, why)) {
            settings_free(options);
            return false;
        }
        if (*text == ',') text++;
    }
    return true;
}

void settings_free(settings *options) {
    for (size_t i = 0; options->known[i].key; i++) free(options->given[i].text);
    free(options->given);
    options->given = NULL;
}

void settings_reject(settings *options, const char *format, ...) {
    if (options->has_mistake) return;
    options->has_mistake = true;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(options->mistake.text, sizeof options->mistake.text, format, arguments);
    va_end(arguments);
}

bool setting_is_given(const settings *options, const char *key) {
    return options->given[place_of(options, key)].text != NULL;
}

const char *setting_text(settings *options, const char *key) {
    size_t place = place_of(options, key);
    setting_value *value = &options->given[place];
    value->was_read = true;
    return value->text ? value->text : options->known[place].values;
}

size_t setting_choice(settings *options, const char *key) {
    if (!setting_is_given(options, key)) return 0;
    const char *text = setting_text(options, key);
    const char *choices = options->known[place_of(options, key)].values;
    const char *choice = choices;
    for (size_t place = 0; *choice; place++) {
        size_t length = strcspn(choice, "|");
        if (spells(choice, length, text)) return place;
        choice += length + (choice[length] == '|');
    }
    settings_reject(options, "%s cannot be '%s'; it is one of %s", key, text, choices);
    return 0;
}

uint64_t setting_count(settings *options, const char *key, uint64_t least, uint64_t most) {
    const char *text = setting_text(options, key);
    uint64_t count;
    if (parse_count(text, &count) && least <= count && count <= most) return count;
    settings_reject(options, "%s cannot be '%s'; it is a whole number from %" PRIu64 " to %" PRIu64,
                    key, text, least, most);
    return least;
}

uint64_t setting_bytes(settings *options, const char *key, uint64_t least, uint64_t most) {
    const char *text = setting_text(options, key);
    uint64_t bytes;
    if (parse_bytes(text, &bytes) && least <= bytes && bytes <= most) return bytes;
    settings_reject(
        options, "%s cannot be '%s'; it is a size such as 100 or 64K, from %" PRIu64 " to %" PRIu64,
        key, text, least, most);
    return least;
}

double setting_real(settings *options, const char *key, double least, double most) {
    const char *text = setting_text(options, key);
    double real;
    if (parse_real(text, &real) && least <= real && real <= most) return real;
    settings_reject(options, "%s cannot be '%s'; it is a number from %g to %g", key, text, least,
                    most);
    return least;
}

bool settings_are_valid(const settings *options, problem *why) {
    if (options->has_mistake) return refuse(why, "%s", options->mistake.text);
    for (size_t i = 0; options->known[i].key; i++) {
        if (options->given[i].text && !options->given[i].was_read) {
            return refuse(why, "%s has no effect with the other options (%s)",
                          options->known[i].key, options->known[i].help);
        }
    }
    return true;
}
