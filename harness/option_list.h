/* An allocator's options, as "key=value,key=value". */
#ifndef HARNESS_OPTION_LIST_H
#define HARNESS_OPTION_LIST_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    char text[1024];
} option_list;

option_list option_list_of(const char *text);

/* These add only keys that the list lacks, and only as many as fit. */
void option_list_offer(option_list *options, const char *key, const char *value);
void option_list_offer_all(option_list *options, const char *more);

/* False if there are not so many. */
bool option_list_remove(option_list *options, size_t index);

#endif
