#include "harness/sweep.h"

#include "support/files.h"
#include "support/memory.h"
#include "workloads/formats/span.h"

#include <inttypes.h>
#include <stdlib.h>

enum { MOST_VALUES = 1000, MOST_BRACES = 32 };

static bool refuse_size(problem *why) {
    return refuse(why, "the sweep makes more than %d values", MOST_VALUES);
}

static bool read_range(span inside, word_list *choices, problem *why) {
    uint64_t first, last;
    if (!take_decimal(&inside, &first) || !take_text(&inside, "..") ||
        !take_decimal(&inside, &last) || !only_spaces_left(inside) || last < first) {
        return refuse(why, "a range is two whole numbers, the smaller first: {1..4}");
    }
    if (last - first >= MOST_VALUES) return refuse_size(why);
    for (uint64_t i = 0; i <= last - first; i++) add_word(choices, "%" PRIu64, first + i);
    return true;
}

static void read_list(span inside, word_list *choices) {
    for (bool has_more = true; has_more;) {
        span choice = before_mark(inside, ',');
        has_more = choice.end < inside.end;
        inside.at = choice.end + has_more;
        choice = trimmed(choice);
        add_word(choices, "%.*s", (int)span_length(choice), choice.at);
    }
}

static bool holds(span text, const char *mark) {
    return memmem(text.at, span_length(text), mark, strlen(mark)) != NULL;
}

static bool read_choices(span inside, word_list *choices, problem *why) {
    if (holds(inside, "{")) return refuse(why, "braces cannot be nested");
    if (holds(inside, ",")) return read_list(inside, choices), true;
    if (holds(inside, "..")) return read_range(inside, choices, why);
    add_word(choices, "{%.*s}", (int)span_length(inside), inside.at);
    return true;
}

static bool expand(const char *done, const char *rest, size_t depth, word_list *values,
                   problem *why) {
    const char *open = strchr(rest, '{'), *close = open ? strchr(open, '}') : NULL;
    if (!open) {
        add_word(values, "%s%s", done, rest);
        return values->count <= MOST_VALUES || refuse_size(why);
    }
    if (!close) return refuse(why, "a brace is not closed");
    if (depth == MOST_BRACES) return refuse(why, "there are more than %d braces", MOST_BRACES);
    word_list choices = {0};
    bool ok = read_choices((span){open + 1, close}, &choices, why);
    for (size_t i = 0; ok && i < choices.count; i++) {
        char *longer = format_text("%s%.*s%s", done, (int)(open - rest), rest, choices.items[i]);
        ok = expand(longer, close + 1, depth + 1, values, why);
        free(longer);
    }
    free_list(choices.items);
    return ok;
}

bool expand_sweep(const char *value, word_list *values, problem *why) {
    return expand("", value, 0, values, why);
}
