#include "harness/compile.h"

#include "support/files.h"
#include "support/memory.h"
#include "support/tools.h"

#include <stdlib.h>
#include <string.h>

/* The same as a built-in's, so that a copy of one measures as the original does. */
#define PLUGIN_FLAGS                                                                               \
    "-O2 -g -fPIC -shared -fno-strict-aliasing -fno-semantic-interposition -Wl,-z,now"

static void add_words(word_list *words, const char *text) {
    for (text += strspn(text, " "); *text; text += strspn(text, " ")) {
        int length = (int)strcspn(text, " ");
        add_word(words, "%.*s", length, text);
        text += length;
    }
}

bool compile_plugin(const char *source, char library[PATH_MAX], problem *why) {
    static unsigned built;
    snprintf(library, PATH_MAX, "%s/plugin-%u.so", scratch_folder(), built++);

    word_list words = {0};
    const char *compiler = getenv("CC");
    add_words(&words, compiler ? compiler : "");
    if (words.count == 0) add_word(&words, "cc");
    add_words(&words, PLUGIN_FLAGS);
    char *headers = shipped_path("allocators");
    add_word(&words, "-I%s", headers);
    add_word(&words, "-o%s", library);
    add_word(&words, "%s", source);
    add_word(&words, "-lm");

    bool ok = require_tool(words.items[0], "gcc", why) &&
              (tool_run(&(tool_call){.arguments = words.items}) == 0 ||
               refuse(why, "it does not compile"));
    free(headers);
    free_list(words.items);
    return ok;
}
