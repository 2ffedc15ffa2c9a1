#include "harness/malloclab.h"

#include "support/files.h"
#include "support/memory.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* Empty if it cannot be read, which the compiler will then report. */
static char *text_of(const char *path) {
    char *text = NULL;
    size_t capacity = 0;
    FILE *in = fopen(path, "re");
    bool is_read = in && getdelim(&text, &capacity, '\0', in) > 0;
    if (in) fclose(in);
    if (is_read) return text;
    free(text);
    return copy_text("");
}

static bool is_in_word(char c) {
    return isalnum((unsigned char)c) || c == '_';
}

static const char *find_identifier(const char *text, const char *name) {
    for (const char *at = text; (at = strstr(at, name)); at++) {
        if ((at == text || !is_in_word(at[-1])) && !is_in_word(at[strlen(name)])) return at;
    }
    return NULL;
}

static bool mentions(const char *path, const char *words) {
    char *text = text_of(path);
    bool found = strstr(text, words) != NULL;
    free(text);
    return found;
}

/* These files were written for older compilers. Hiding their names keeps a function called remove
 * or step from being taken for libc's. */
static void add_course_flags(word_list *flags, const char *source) {
    add_plain_words(flags, "-DDRIVER -std=gnu17 -fgnu89-inline -fvisibility=hidden -w "
                           "-Wno-int-conversion -Wno-incompatible-pointer-types "
                           "-Wno-implicit-function-declaration -Wno-implicit-int");
    char *headers = shipped_path("allocators/adapters");
    add_word(flags, "-iquote%.*s", (int)(basename(source) - source), source);
    add_word(flags, "-I%s", headers);
    free(headers);
    if (mentions(source, "bool mm_init")) add_word(flags, "-DHL_MM_USES_BOOL");
}

/* Without comments or unused branches, and with the file's own renaming done. NULL on failure. */
static char *preprocessed(const recipe *r, const char *source) {
    char *path = format_text("%s/malloclab.i", scratch_folder());
    word_list words = {0};
    add_usual_compiler(&words);
    add_all_words(&words, &r->flags);
    add_all_words(&words, &r->c_flags);
    add_course_flags(&words, source);
    add_word(&words, "-E");
    add_word(&words, "-P");
    add_word(&words, "%s", source);
    bool ok = tool_run(&(tool_call){.arguments = words.items, .output_path = path}) == 0;
    char *text = ok ? text_of(path) : NULL;
    free_list(words.items);
    free(path);
    return text;
}

static const char *end_of_literal(const char *quote) {
    const char *c = quote + 1;
    while (*c && *c != *quote && *c != '\n') c += *c == '\\' && c[1] ? 2 : 1;
    return *c ? c : c - 1;
}

/* What comes before each outermost brace, on one line: "void *mm_malloc(size_t size)". */
static word_list heads_in(const char *text) {
    word_list heads = {0};
    const char *start = text;
    int depth = 0;
    for (const char *c = text; *c; c++) {
        if (*c == '"' || *c == '\'') c = end_of_literal(c);
        if (*c == '#' && depth == 0) start = (c += strcspn(c, "\n") - 1) + 1; /* a pragma */
        if (*c == '{' && depth++ == 0) add_word(&heads, "%.*s", (int)(c - start), start);
        if (*c == '}') depth--;
        if ((*c == '}' || *c == ';') && depth == 0) start = c + 1;
    }
    for (size_t i = 0; i < heads.count; i++) {
        for (char *c = heads.items[i]; *c; c++) *c = isspace((unsigned char)*c) ? (char)' ' : *c;
    }
    return heads;
}

typedef struct {
    const char *head;       /* NULL if the file does not define it */
    const char *parameters; /* from just inside the bracket */
} definition;

static definition definition_of(const word_list *heads, const char *name) {
    for (size_t i = 0; i < heads->count; i++) {
        const char *after = find_identifier(heads->items[i], name);
        if (!after) continue;
        after += strlen(name) + strspn(after + strlen(name), " ");
        if (*after == '(') return (definition){heads->items[i], after + 1 + strspn(after + 1, " ")};
    }
    return (definition){0};
}

/* Under -DDRIVER most files rename malloc to mm_malloc themselves; some leave that to mm.h. */
static definition either_spelling(const word_list *heads, const char *prefixed) {
    definition found = definition_of(heads, prefixed);
    bool is_renamed = definition_of(heads, "mm_malloc").head != NULL;
    return found.head || is_renamed ? found : definition_of(heads, prefixed + strlen("mm_"));
}

static void add_prototypes(word_list *flags, const word_list *heads) {
    static const char *const names[] = {"mm_init",    "mm_malloc", "mm_free",
                                        "mm_realloc", "mm_calloc", "mm_checkheap"};
    char *all = copy_text("");
    for (size_t i = 0; i < LENGTH_OF(names); i++) {
        const char *head = either_spelling(heads, names[i]).head;
        /* A bool that survives preprocessing is a type of the file's own, unknown to mm.h. */
        if (!head || find_identifier(head, "static") || find_identifier(head, "bool")) continue;
        char *longer = format_text("%s%s;", all, head + strspn(head, " "));
        free(all);
        all = longer;
    }
    add_word(flags, "-DHL_MM_PROTOTYPES=%s", all);
    free(all);
}

/* Its parameter, if any, is a verbosity or a line number, and 0 suits both. */
static void add_checkheap(word_list *flags, definition check) {
    if (!check.head || strpbrk(check.parameters, ",*")) return;
    bool takes_none = *check.parameters == ')' || find_identifier(check.parameters, "void");
    const char *void_word = find_identifier(check.head, "void");
    bool returns_none = void_word && void_word < check.parameters;
    add_word(flags, "-DHL_MM_CHECK=(mm_checkheap(%s)%s)", takes_none ? "" : "0",
             returns_none ? ",0" : "");
}

/* The file's name without its ending, as a string literal. */
static void add_name(word_list *flags, const char *path) {
    char literal[4 * 100 + 1] = "";
    char *end = literal;
    for (const char *c = basename(path); c < strrchr(path, '.') && end < literal + 396; c++) {
        end += sprintf(end, is_in_word(*c) ? "%c" : "\\%03o", (unsigned char)*c);
    }
    add_word(flags, "-DHL_MM_NAME=\"%s\"", *literal ? literal : "mm");
}

static void describe_dialect(word_list *flags, const word_list *heads) {
    const char *size = either_spelling(heads, "mm_malloc").parameters;
    bool is_wide = find_identifier(size, "size_t") || strstr(size, "long") || strstr(size, "64");
    add_word(flags, "-DHL_MM_LARGEST=%s", is_wide ? "__SIZE_MAX__" : "__INT_MAX__");
    if (!definition_of(heads, "mm_malloc").head) add_word(flags, "-DHL_MM_RENAMES");
    if (either_spelling(heads, "mm_realloc").head) add_word(flags, "-DHL_MM_HAS_REALLOC");
    if (either_spelling(heads, "mm_calloc").head) add_word(flags, "-DHL_MM_HAS_CALLOC");
    add_checkheap(flags, definition_of(heads, "mm_checkheap"));
    add_prototypes(flags, heads);
}

static void wrap_source(recipe *r, size_t index) {
    char *root = shipped_path(".");
    word_list sources = {0};
    const char *source = r->c_sources.items[index];
    /* #include has no escapes. A bare name is found through -iquote. */
    add_word(&r->c_flags, "-DHL_MM_FILE=\"%s\"",
             strpbrk(source, "\"\n") ? basename(source) : source);
    add_word(&sources, "-xc");
    add_word(&sources, "%s/allocators/adapters/malloclab_wrapper.h", root);
    add_word(&sources, "-xnone");
    add_word(&sources, "%s/build/adapters/malloclab.o", root);
    for (size_t i = 0; i < r->c_sources.count; i++) {
        if (i != index) add_word(&sources, "%s", r->c_sources.items[i]);
    }
    free_list(r->c_sources.items);
    r->c_sources = sources;
    free(root);
}

static bool adapt(recipe *r, size_t index, const word_list *heads, problem *why) {
    if (!either_spelling(heads, "mm_malloc").head || !either_spelling(heads, "mm_free").head) {
        return refuse(why, "it defines mm_init, but not both mm_malloc and mm_free");
    }
    if (strpbrk(basename(r->c_sources.items[index]), "\"\n")) {
        return refuse(why, "#include cannot name a file with a quote in its name");
    }
    describe_dialect(&r->c_flags, heads);
    wrap_source(r, index);
    return true;
}

static bool another_has_the_table(const word_list *sources, const char *source) {
    bool found = false;
    for (size_t i = 0; i < sources->count; i++) {
        found |= sources->items[i] != source && mentions(sources->items[i], "heaplab_allocator");
    }
    return found;
}

bool adapt_if_malloclab(recipe *r, const char *path, problem *why) {
    bool ok = true, is_found = false;
    for (size_t i = 0; !is_found && i < r->c_sources.count; i++) {
        const char *source = r->c_sources.items[i];
        if (!mentions(source, "mm_init") || another_has_the_table(&r->c_sources, source) ||
            another_has_the_table(&r->cxx_sources, source)) {
            continue;
        }
        char *text = preprocessed(r, source);
        word_list heads = heads_in(text && !strstr(text, "heaplab_allocator") ? text : "");
        is_found = definition_of(&heads, "mm_init").head != NULL;
        /* If it could not be preprocessed, the compiler must get as far, and say why. */
        if (is_found || !text) add_course_flags(&r->c_flags, source);
        if (is_found) add_name(&r->c_flags, path);
        ok = !is_found || adapt(r, i, &heads, why);
        free_list(heads.items);
        free(text);
    }
    return ok;
}
