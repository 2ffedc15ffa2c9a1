#include "support/tools.h"

#include "support/files.h"
#include "support/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define SPACES " \t\n"

enum { CANNOT_START = 127 };

void add_word(word_list *words, const char *format, ...) {
    words->items = grow_array(words->items, &words->capacity, words->count + 2, sizeof(char *));
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&words->items[words->count++], format, arguments) < 0) give_up("out of memory");
    va_end(arguments);
}

char *quoted_for_shell(char *const *words) {
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
                                "_-+=,.:/@%";
    char *line = NULL;
    size_t length;
    FILE *out = open_memstream(&line, &length);
    if (!out) give_up("out of memory");
    for (char *const *word = words; *word; word++) {
        const char *quote = **word && (*word)[strspn(*word, plain)] == '\0' ? "" : "'";
        fprintf(out, "%s%s", word == words ? "" : " ", quote);
        for (const char *c = *word; *c; c++) *c == '\'' ? fputs("'\\''", out) : fputc(*c, out);
        fputs(quote, out);
    }
    fclose(out);
    return line;
}

void add_all_words(word_list *words, const word_list *more) {
    for (size_t i = 0; i < more->count; i++) add_word(words, "%s", more->items[i]);
}

void add_plain_words(word_list *words, const char *text) {
    for (text += strspn(text, " "); *text; text += strspn(text, " ")) {
        int length = (int)strcspn(text, " ");
        add_word(words, "%.*s", length, text);
        text += length;
    }
}

/* Returns the quote that is still open at the end of the line, or 0. */
static char copy_word(const char **line, char *word) {
    char quote = 0;
    const char *c = *line;
    for (; *c && (quote || !strchr(SPACES, *c)); c++) {
        bool escapes = *c == '\\' && c[1] && (!quote || (quote == '"' && strchr("\"\\$`", c[1])));
        if (quote ? *c == quote : *c == '"' || *c == '\'') {
            quote = (char)(quote ? 0 : *c);
        } else {
            c += escapes;
            *word++ = *c;
        }
    }
    *word = '\0';
    *line = c;
    return quote;
}

bool split_words(word_list *words, const char *line, problem *why) {
    char *word = copy_text(line);
    char open_quote = 0;
    for (line += strspn(line, SPACES); *line; line += strspn(line, SPACES)) {
        open_quote = copy_word(&line, word);
        add_word(words, "%s", word);
    }
    free(word);
    return !open_quote || refuse(why, "a quote (%c) is not closed", open_quote);
}

static bool is_program(const char *path) {
    return is_file(path) && access(path, X_OK) == 0;
}

char *find_program(const char *name) {
    if (strchr(name, '/')) return is_program(name) ? copy_text(name) : NULL;
    const char *folders = getenv("PATH");
    for (const char *at = folders ? folders : "/usr/bin:/bin";; at++) {
        int length = (int)strcspn(at, ":");
        char *path = format_text("%.*s%s/%s", length, at, length ? "" : ".", name);
        if (is_program(path)) return path;
        free(path);
        at += length;
        if (!*at) return NULL;
    }
}

bool require_tool(const char *name, const char *package, problem *why) {
    char *path = find_program(name);
    bool found = path != NULL;
    free(path);
    return found || refuse(why, "%s is missing: install the Debian package %s", name, package);
}

void die_with_parent(pid_t parent) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent) _exit(CANNOT_START);
}

static bool redirect(int target, const char *path, int flags) {
    int opened = open(path, flags, 0666);
    return opened == target || (opened >= 0 && dup2(opened, target) >= 0 && close(opened) == 0);
}

static _Noreturn void become_tool(const tool_call *call) {
    bool ready = redirect(STDIN_FILENO, "/dev/null", O_RDONLY);
    if (ready && call->output_path) {
        ready = redirect(STDERR_FILENO, call->output_path, O_WRONLY | O_CREAT | O_TRUNC);
    }
    ready = ready && dup2(STDERR_FILENO, STDOUT_FILENO) >= 0;
    ready = ready && (!call->folder || chdir(call->folder) == 0);
    for (char *const *setting = call->environment; setting && *setting; setting++) putenv(*setting);
    if (call->bars_huge_pages) prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL);
    if (ready) execvp(call->arguments[0], call->arguments);
    tell_user("cannot run %s: %s", call->arguments[0], strerror(errno));
    _exit(CANNOT_START);
}

pid_t tool_start(const tool_call *call) {
    fflush(NULL);
    pid_t parent = getpid();
    pid_t tool = fork();
    if (tool < 0) give_up("cannot start %s: %s", call->arguments[0], strerror(errno));
    if (tool > 0) return tool;
    die_with_parent(parent);
    become_tool(call);
}

int tool_wait(pid_t tool) {
    int status;
    while (waitpid(tool, &status, 0) < 0) {
        if (errno != EINTR) return CANNOT_START;
    }
    return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

int tool_run(const tool_call *call) {
    return tool_wait(tool_start(call));
}

char *tool_first_line(char *const *arguments) {
    char *path = format_text("%s/first-line", scratch_folder());
    char text[512];
    bool ok = tool_run(&(tool_call){.arguments = arguments, .output_path = path}) == 0 &&
              read_small_file(path, text, sizeof text);
    free(path);
    return ok ? format_text("%.*s", (int)strcspn(text, "\n"), text) : NULL;
}
