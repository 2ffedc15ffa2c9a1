#include "fuzz/campaign/coverage.h"

#include "support/files.h"
#include "support/random.h"
#include "support/tools.h"
#include "workloads/id_map.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define SYMBOLIZER "llvm-symbolizer"

/* Leaves "FILE:LINE" in the file at `path` for each edge. */
static bool look_up_lines(const fuzz_sheet *sheet, const char *path, problem *why) {
    word_list words = {0};
    add_word(&words, SYMBOLIZER);
    add_word(&words, "--obj=%s", sheet->library);
    add_word(&words, "--output-style=GNU");
    add_word(&words, "--functions=none");
    add_word(&words, "--no-inlines");
    add_word(&words, "@%s/edges", scratch_folder());
    new_file edges;
    bool ok = require_tool(SYMBOLIZER, "llvm", why) &&
              new_file_open(&edges, words.items[words.count - 1] + 1, why);
    for (size_t i = 0; ok && i < sheet->edge_count; i++) {
        fprintf(edges.stream, "%#" PRIx32 "\n", sheet->edge_offsets[i]);
    }
    ok = ok && new_file_commit(&edges, why) &&
         (tool_run(&(tool_call){.arguments = words.items, .output_path = path}) == 0 ||
          refuse(why, SYMBOLIZER " failed"));
    free_list(words.items);
    return ok;
}

/* Code that the compiler made up has line 0. */
static void count_lines(const fuzz_sheet *sheet, FILE *places, coverage *covered) {
    id_map is_reached = {0};
    char place[PATH_MAX + 64];
    for (size_t i = 0; i < sheet->edge_count && fgets(place, sizeof place, places); i++) {
        char *colon = strrchr(place, ':'), *end = NULL;
        if (!colon || strtoul(colon + 1, &end, 10) == 0 || strstr(place, "/heaplab.h:")) continue;
        uint64_t line = hash_bytes(0, place, (size_t)(end - place));
        uint32_t before = id_map_get(&is_reached, line);
        bool is_taken = sheet->edges_taken[i] != 0;
        covered->lines += before == NO_SLOT;
        covered->lines_reached += is_taken && before != true;
        if (before != true) id_map_put(&is_reached, line, is_taken);
    }
    id_map_free(&is_reached);
}

coverage measure_coverage(const fuzz_sheet *sheet) {
    coverage covered = {0};
    for (size_t i = 0; i < sheet->edge_count; i++)
        covered.edges_taken += sheet->edges_taken[i] != 0;
    if (sheet->edge_count == 0) return covered;

    char *path = format_text("%s/lines", scratch_folder());
    problem why = {"the lines cannot be read"};
    FILE *places = look_up_lines(sheet, path, &why) ? fopen(path, "re") : NULL;
    if (places) {
        count_lines(sheet, places, &covered);
        fclose(places);
    } else {
        tell_user("coverage is not given in lines, because %s", why.text);
    }
    free(path);
    return covered;
}
