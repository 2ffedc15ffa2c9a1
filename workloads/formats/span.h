/* A piece of a line, and the scanning that all text formats share. Every take_ function skips
 * spaces first, ignores letter case, and consumes nothing if it fails. */
#ifndef WORKLOADS_FORMATS_SPAN_H
#define WORKLOADS_FORMATS_SPAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    const char *at, *end;
} span;

static inline size_t span_length(span text) {
    return (size_t)(text.end - text.at);
}

static inline bool span_is_empty(span text) {
    return text.at == text.end;
}

static inline bool is_space(char c) {
    return c <= ' ' && (c == ' ' || (c >= '\t' && c <= '\r'));
}

static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline int lower_case(char c) {
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : (unsigned char)c;
}

static inline void skip_spaces(span *text) {
    while (text->at < text->end && is_space(*text->at)) text->at++;
}

static inline span trimmed(span text) {
    skip_spaces(&text);
    while (text.at < text.end && is_space(text.end[-1])) text.end--;
    return text;
}

/* All of the text if the mark is not in it. */
static inline span before_mark(span text, char mark) {
    const char *at = memchr(text.at, mark, span_length(text));
    return (span){text.at, at ? at : text.end};
}

static inline bool only_spaces_left(span text) {
    return span_is_empty(trimmed(text));
}

static inline bool only_comment_left(span text) {
    skip_spaces(&text);
    return span_is_empty(text) || *text.at == '#';
}

/* `expected` is in lower case. */
static inline bool take_text(span *text, const char *expected) {
    span rest = *text;
    skip_spaces(&rest);
    for (; *expected; expected++, rest.at++) {
        if (span_is_empty(rest) || lower_case(*rest.at) != *expected) return false;
    }
    *text = rest;
    return true;
}

static inline bool span_is(span text, const char *expected) {
    return take_text(&text, expected) && span_is_empty(text);
}

static inline bool at_word_end(span text) {
    return span_is_empty(text) || is_space(*text.at) || *text.at == '#';
}

/* Up to the next space or comment; empty if there is no word left. */
static inline span take_word(span *text) {
    skip_spaces(text);
    const char *start = text->at;
    while (!at_word_end(*text)) text->at++;
    return (span){start, text->at};
}

static inline bool take_keyword(span *text, const char *expected) {
    span rest = *text;
    if (!take_text(&rest, expected) || !at_word_end(rest)) return false;
    *text = rest;
    return true;
}

static inline unsigned digit_value(char c) {
    if (is_digit(c)) return (unsigned)(c - '0');
    unsigned letter = (unsigned)(c | 0x20) - 'a';
    return letter < 6 ? letter + 10 : 16;
}

static inline unsigned digit_in(unsigned base, char c) {
    return base == 10 ? (unsigned)(c - '0') : digit_value(c);
}

/* Fails on a number that does not fit in 64 bits. */
static inline bool take_digits(span *text, unsigned base, uint64_t *number) {
    span rest = *text;
    skip_spaces(&rest);
    const char *start = rest.at;
    uint64_t value = 0;
    for (unsigned digit; rest.at < rest.end && (digit = digit_in(base, *rest.at)) < base;
         rest.at++) {
        if (__builtin_mul_overflow(value, base, &value)) return false;
        if (__builtin_add_overflow(value, digit, &value)) return false;
    }
    if (rest.at == start) return false;
    *number = value;
    *text = rest;
    return true;
}

static inline bool take_decimal(span *text, uint64_t *number) {
    return take_digits(text, 10, number);
}

/* With or without 0x. */
static inline bool take_hex(span *text, uint64_t *number) {
    span rest = *text;
    take_text(&rest, "0x");
    if (!take_digits(&rest, 16, number)) return false;
    *text = rest;
    return true;
}

static inline bool span_to_decimal(span text, uint64_t *number) {
    return take_decimal(&text, number) && span_is_empty(text);
}

static inline bool span_to_hex(span text, uint64_t *number) {
    return take_hex(&text, number) && span_is_empty(text);
}

#endif
