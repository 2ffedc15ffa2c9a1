#include "harness/option_list.h"

#include <stdio.h>
#include <string.h>

option_list option_list_of(const char *text) {
    option_list options;
    snprintf(options.text, sizeof options.text, "%s", text);
    return options;
}

/* From an option to the next one, or to the end. */
static size_t stride(const char *option) {
    size_t length = strcspn(option, ",");
    return length + (option[length] == ',');
}

static void offer(option_list *options, const char *option) {
    size_t key_length = strcspn(option, "=,");
    for (const char *held = options->text; *held; held += stride(held)) {
        if (strcspn(held, "=,") == key_length && strncmp(held, option, key_length) == 0) return;
    }
    size_t used = strlen(options->text), length = strcspn(option, ",");
    if (used + length + 2 > sizeof options->text) return;
    if (used > 0) options->text[used++] = ',';
    memcpy(options->text + used, option, length);
    options->text[used + length] = '\0';
}

void option_list_offer(option_list *options, const char *key, const char *value) {
    option_list one;
    snprintf(one.text, sizeof one.text, "%s=%s", key, value);
    offer(options, one.text);
}

void option_list_offer_all(option_list *options, const char *more) {
    for (; *more; more += stride(more)) offer(options, more);
}

bool option_list_remove(option_list *options, size_t index) {
    option_list kept = {""};
    size_t count = 0;
    for (const char *option = options->text; *option; option += stride(option)) {
        if (count++ != index) offer(&kept, option);
    }
    *options = kept;
    return index < count;
}
