/* Small conveniences over Jansson. A member that is absent, or of another type, reads as empty. */
#ifndef SUPPORT_JSON_H
#define SUPPORT_JSON_H

#include "support/problem.h"

#include <jansson.h>

/* JSON holds only UTF-8, and a file's name need not be; other bytes become question marks. */
json_t *json_from_text(const char *text);

/* These lose nothing: a name that is not UTF-8 becomes an array of its bytes. */
json_t *json_from_bytes(const char *text);
char *bytes_from_json(const json_t *value);

const char *text_at(const json_t *object, const char *key);
size_t count_at(const json_t *object, const char *key);
double real_at(const json_t *object, const char *key);
bool agree_at(const json_t *a, const json_t *b, const char *key);

json_t *json_from_clock(void); /* now, as "2030-01-31T23:59:59Z" */

/* The file appears whole or not at all. */
bool write_json(const char *folder, const char *name, const json_t *value, problem *why);
json_t *read_json(const char *folder, const char *name, problem *why);

#endif
