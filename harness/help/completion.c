#include "harness/help/completion.h"

#include "harness/command.h"
#include "harness/help/vocabulary.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

static void offer_commands(offer *o) {
    for (const command *const *each = commands; *each; each++) {
        add_word(&o->words, "%s", (*each)->name);
    }
}

static void offer_flags(offer *o, const command *owner) {
    for (const flag *each = owner->flags; each && each->name; each++) {
        add_word(&o->words, "--%s", each->name);
    }
    add_word(&o->words, "--help");
}

/* For "--name=VALUE". */
static void offer_attached_value(offer *o, const command *owner, const char *typed) {
    int length = (int)strcspn(typed, "=");
    const flag *known = flag_spelt(owner, typed, (size_t)length);
    if (!known || !known->value) return;
    offer values = {0};
    offer_values(&values, known, typed + length + 1);
    for (size_t i = 0; i < values.words.count; i++) {
        add_word(&o->words, "%.*s=%s", length, typed, values.words.items[i]);
    }
    o->paths = values.paths;
    free_list(values.words.items);
}

/* `words` follow the command's name, and the last is the one being typed. */
static void offer_arguments(offer *o, const command *owner, char *const *words) {
    bool flags_ended = false;
    for (; words[1]; words++) {
        bool is_flag = !flags_ended && (*words)[0] == '-' && (*words)[1];
        if (!is_flag && owner->runs_a_program) {
            o->paths = PATHS_FILES;
            return;
        }
        flags_ended |= strcmp(*words, "--") == 0;
        const flag *known = is_flag ? flag_spelt(owner, *words, strlen(*words)) : NULL;
        if (known && known->value && !(++words)[1]) {
            offer_values(o, known, *words);
            return;
        }
    }
    const char *typed = *words;
    if (owner->operand && (flags_ended || *typed != '-')) {
        offer_operands(o, owner, typed);
    } else if (strchr(typed, '=')) {
        offer_attached_value(o, owner, typed);
    } else {
        offer_flags(o, owner);
    }
}

/* `words` follow "heaplab". */
static void offer_for_line(offer *o, char *const *words) {
    const command *owner = find_command(words[0]);
    if (!words[1]) {
        offer_commands(o);
        if (words[0][0] == '-') add_plain_words(&o->words, "--help --version");
    } else if (owner) {
        offer_arguments(o, owner, words + 1);
    } else if (strcmp(words[0], "help") == 0 && !words[2]) {
        offer_commands(o);
    }
}

/* A mark at the cursor keeps the last word from vanishing when nothing of it is typed yet. */
static word_list words_up_to_cursor(const char *line) {
    word_list words = {0};
    char *marked = format_text("%s|", line);
    problem open_quote;
    split_words(&words, marked, &open_quote);
    *strrchr(words.items[words.count - 1], '|') = '\0';
    free(marked);
    return words;
}

void print_completions(const char *line, FILE *out) {
    static const char *const path_names[] = {
        [PATHS_NONE] = "nothing",
        [PATHS_FILES] = "files",
        [PATHS_FOLDERS] = "folders",
        [PATHS_PROGRAMS] = "programs",
    };
    word_list words = words_up_to_cursor(line);
    const char *typed = words.items[words.count - 1];
    offer o = {0};
    if (words.count > 1) offer_for_line(&o, words.items + 1);
    fprintf(out, "%s\n", path_names[o.paths]);
    for (size_t i = 0; i < o.words.count; i++) {
        const char *word = o.words.items[i];
        if (strncmp(word, typed, strlen(typed)) == 0) fprintf(out, "%s\n", word);
    }
    free_list(o.words.items);
    free_list(words.items);
}
