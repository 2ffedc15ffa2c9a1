#include "harness/report/text.h"

#include "support/files.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define ELLIPSIS "\xe2\x80\xa6"

/* As plots/style.gp has it: DejaVu Sans at 7 points. The widths are in hundredths of that, from
 * the space to the tilde; any other character is taken to be a wide one. */
static const double font_size = 7;
static const unsigned char widths[] = {
    32, 41, 46, 84, 64, 96, 78, 28, 40,  40, 50, 84, 32, 37, 32, 34, 64, 64, 64, 64, 64, 64, 64, 64,
    64, 64, 34, 34, 84, 84, 84, 54, 100, 69, 69, 70, 78, 64, 58, 78, 76, 30, 30, 66, 56, 87, 75, 79,
    61, 79, 70, 64, 62, 74, 69, 99, 69,  62, 69, 40, 34, 40, 84, 50, 50, 62, 64, 55, 64, 62, 36, 64,
    64, 28, 28, 58, 28, 98, 64, 62, 64,  64, 42, 53, 40, 64, 60, 82, 60, 60, 53, 64, 34, 64, 84};
enum { WIDE_CHARACTER = 110 };

static bool continues_character(char byte) {
    return (byte & 0xc0) == 0x80;
}

/* The bytes in the printable character that starts here, or 0 if none does. */
static size_t character_length(const char *text) {
    unsigned lead = (unsigned char)text[0];
    if (lead < 0x80) return lead >= ' ' && lead != 0x7f;
    if (lead < 0xc2 || lead > 0xf4) return 0;
    size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    unsigned code = lead & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if (!continues_character(text[i])) return 0;
        code = code << 6 | (text[i] & 0x3f);
    }
    static const unsigned least[] = {[2] = 0xa0, [3] = 0x800, [4] = 0x10000};
    bool is_reserved = (code >= 0xd800 && code < 0xe000) || (code & 0xfffe) == 0xfffe;
    bool reorders_lines = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    return code < least[length] || code > 0x10ffff || is_reserved || reorders_lines ? 0 : length;
}

char *plain_text(const char *text) {
    char *plain = copy_text(text);
    for (char *c = plain; *c;) {
        size_t length = character_length(c);
        if (length == 0) *c = (unsigned char)*c < 0x80 ? ' ' : '?';
        c += larger_of(length, 1);
    }
    return plain;
}

static double byte_width(char byte) {
    if (continues_character(byte)) return 0;
    size_t index = (size_t)(unsigned char)byte - ' ';
    return font_size / 100 * (index < LENGTH_OF(widths) ? widths[index] : WIDE_CHARACTER);
}

double text_width(const char *text) {
    double width = 0;
    for (; *text; text++) width += byte_width(*text);
    return width;
}

/* The longest start that fits, which is at least one character. */
static size_t fitting_length(const char *text, double width) {
    size_t length = 0;
    for (double used = 0; text[length]; length++) {
        used += byte_width(text[length]);
        bool is_full = used > width + 1e-6 || length > 480;
        if (length > 0 && is_full && !continues_character(text[length])) break;
    }
    return length;
}

/* Breaks between options if it can, else within one, else anywhere. */
static size_t first_line_length(const char *text, double width) {
    static const char *const separators[] = {",:/", "=-_"};
    size_t most = fitting_length(text, width);
    for (size_t i = 0; text[most] && i < LENGTH_OF(separators); i++) {
        for (size_t length = most; length > most / 4; length--) {
            if (text[length] == ' ' || strchr(separators[i], text[length - 1])) return length;
        }
    }
    return most;
}

static const char *fitting_end(const char *text, double width) {
    while (text[fitting_length(text, width)]) {
        for (text++; continues_character(*text);) text++;
    }
    return text;
}

wrapped_text wrap_text(const char *text, double width) {
    wrapped_text wrapped = {0};
    char *plain = plain_text(text);
    for (const char *rest = plain; *rest; rest += strspn(rest, " ")) {
        char *line = wrapped.lines[wrapped.count++];
        size_t length = first_line_length(rest, width);
        bool is_cut = wrapped.count == MOST_LINES && rest[length];
        if (is_cut) {
            rest = fitting_end(rest, width - text_width(ELLIPSIS));
            length = strlen(rest);
        }
        snprintf(line, sizeof wrapped.lines[0], "%s%.*s", is_cut ? ELLIPSIS : "", (int)length,
                 rest);
        wrapped.width = fmax(wrapped.width, text_width(line));
        rest += length;
    }
    free(plain);
    return wrapped;
}

size_t find_word(const word_list *words, const char *word) {
    for (size_t i = words->count; i-- > 0;) {
        if (strcmp(words->items[i], word) == 0) return i;
    }
    return words->count;
}

size_t word_number(word_list *words, const char *word) {
    size_t number = find_word(words, word);
    if (number == words->count) add_word(words, "%s", word);
    return number;
}

char *take_as_sentence(word_list *words) {
    enum { MOST_NAMED = 6 };
    size_t named = words->count > MOST_NAMED ? MOST_NAMED - 1 : words->count;
    char *text = copy_text("");
    for (size_t i = 0; i < words->count && i <= named; i++) {
        char *longer = i == named ? format_text("%s and %zu more", text, words->count - named)
                                  : format_text("%s%s%s", text,
                                                !i                     ? ""
                                                : i + 1 < words->count ? ", "
                                                                       : " and ",
                                                words->items[i]);
        free(text);
        text = longer;
    }
    free_list(words->items);
    *words = (word_list){0};
    return text;
}
