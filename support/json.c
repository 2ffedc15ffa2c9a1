#include "support/json.h"

#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>
#include <time.h>

json_t *json_from_text(const char *text) {
    json_t *string = json_string(text);
    if (string) return string;
    char *plain = copy_text(text);
    for (char *c = plain; *c; c++) {
        if ((unsigned char)*c > 127) *c = '?';
    }
    string = json_string(plain);
    free(plain);
    return string;
}

json_t *json_from_bytes(const char *text) {
    json_t *value = json_string(text);
    if (value) return value;
    value = json_array();
    for (; *text; text++) json_array_append_new(value, json_integer((unsigned char)*text));
    return value;
}

char *bytes_from_json(const json_t *value) {
    if (json_is_string(value)) return copy_text(json_string_value(value));
    char *text = new_array(json_array_size(value) + 1, 1);
    for (size_t i = 0; i < json_array_size(value); i++) {
        text[i] = (char)json_integer_value(json_array_get(value, i));
    }
    return text;
}

const char *text_at(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

size_t count_at(const json_t *object, const char *key) {
    json_int_t count = json_integer_value(json_object_get(object, key));
    return count > 0 ? (size_t)count : 0;
}

double real_at(const json_t *object, const char *key) {
    return json_number_value(json_object_get(object, key));
}

bool agree_at(const json_t *a, const json_t *b, const char *key) {
    const json_t *first = json_object_get(a, key), *second = json_object_get(b, key);
    return first == second || json_equal(first, second);
}

json_t *json_from_clock(void) {
    char text[32];
    time_t now = time(NULL);
    strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", gmtime(&now));
    return json_string(text);
}

bool write_json(const char *folder, const char *name, const json_t *value, problem *why) {
    char *path = format_text("%s/%s", folder, name);
    new_file file;
    bool ok = new_file_open(&file, path, why);
    free(path);
    if (!ok) return false;
    json_dumpf(value, file.stream, JSON_INDENT(2) | JSON_REAL_PRECISION(12));
    fputc('\n', file.stream);
    return new_file_commit(&file, why);
}

json_t *read_json(const char *folder, const char *name, problem *why) {
    char *path = format_text("%s/%s", folder, name);
    json_error_t error;
    json_t *value = json_load_file(path, 0, &error);
    if (!value && error.line > 0) problem_describe(why, "%s:%d: %s", path, error.line, error.text);
    if (!value && error.line <= 0) problem_describe(why, "%s: cannot read", path);
    free(path);
    return value;
}
