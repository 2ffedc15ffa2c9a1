#include "harness/hyperfine.h"

#include "support/files.h"
#include "support/memory.h"
#include "support/tools.h"

#include <jansson.h>
#include <stdlib.h>

bool require_hyperfine(problem *why) {
    return require_tool("hyperfine", "hyperfine", why);
}

/* Even with no shell, hyperfine takes a command as one string and splits it as a shell would. */
static void add_quoted_command(word_list *arguments, char *const *words) {
    char *line = quoted_for_shell(words);
    add_word(arguments, "%s", line);
    free(line);
}

static bool read_time(const char *path, process_time *taken, problem *why) {
    json_t *export = json_load_file(path, 0, NULL);
    json_t *status = NULL; /* null after a signal */
    bool ok = json_unpack(export, "{s[{s[F] s[o]}]}", "results", "times", &taken->seconds,
                          "exit_codes", &status) == 0;
    taken->exit_status = json_is_integer(status) ? (int)json_integer_value(status) : -1;
    json_decref(export);
    return ok || refuse(why, "hyperfine's export lacks the time or the exit code");
}

bool hyperfine_run(char *const *words, process_time *taken, problem *why) {
    char *export_path = format_text("%s/hyperfine.json", scratch_folder());
    char *log_path = format_text("%s/hyperfine.log", scratch_folder());
    static const char *const fixed[] = {"hyperfine",    "--shell=none",     "--runs=1",
                                        "--style=none", "--ignore-failure", "--export-json"};
    word_list arguments = {0};
    for (size_t i = 0; i < LENGTH_OF(fixed); i++) add_word(&arguments, "%s", fixed[i]);
    add_word(&arguments, "%s", export_path);
    add_quoted_command(&arguments, words);

    tool_call call = {
        .arguments = arguments.items, .output_path = log_path, .bars_huge_pages = true};
    bool ok = tool_run(&call) == 0;
    if (!ok) {
        char log[1024] = "";
        read_small_file(log_path, log, sizeof log);
        problem_describe(why, "hyperfine failed: %s", log);
    }
    ok = ok && read_time(export_path, taken, why);
    free_list(arguments.items);
    free(export_path);
    free(log_path);
    return ok;
}
