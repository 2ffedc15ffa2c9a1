#include "harness/runner/summary.h"

#include "harness/report/findings.h"
#include "harness/report/standings.h"
#include "harness/report/text.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ITEMS = 10, MOST_NAMES = 5 };

/* Takes the list. */
static void write_section(const char *heading, word_list items, size_t most, FILE *out) {
    if (items.count > 0) fprintf(out, "\n## %s\n\n", heading);
    for (size_t i = 0; i < smaller_of(items.count, most); i++) {
        fputs("- ", out);
        write_markdown_text(items.items[i], out);
        fputc('\n', out);
    }
    if (items.count > most) fprintf(out, "- and %zu more\n", items.count - most);
    free_list(items.items);
}

static word_list failures_in(const journal *j) {
    word_list lines = {0};
    for (size_t i = 0; i < j->count; i++) {
        char *title = part_title(j, i);
        if (j->parts[i].failure) add_word(&lines, "%s: %s", title, j->parts[i].failure);
        free(title);
    }
    return lines;
}

/* Where the report knows of no defect, as after a check that timed out, the part is still named. */
static word_list findings_in(const journal *j, const word_list *defects) {
    word_list lines = {0};
    add_all_words(&lines, defects);
    for (size_t i = 0; defects->count == 0 && i < j->count; i++) {
        if (!json_is_true(json_object_get(j->parts[i].record, "has_finding"))) continue;
        char *title = part_title(j, i);
        add_word(&lines, "%s has a finding: see the report's tables", title);
        free(title);
    }
    return lines;
}

static void write_shortening(const journal_part *p, FILE *out) {
    size_t rounds = count_at(p->record, "rounds"), written = count_at(p->plan, "rounds");
    double seconds = real_at(p->record, "fuzzing_seconds");
    double usual = real_at(p->plan, "fuzzing_seconds");
    if (rounds < written) fprintf(out, " %zu rounds, not %zu.", rounds, written);
    if (seconds < usual)
        fprintf(out, " %g s for each allocator and engine, not %g.", seconds, usual);
}

static double amount_in(const json_t *part) {
    return real_at(part, "rounds") + real_at(part, "fuzzing_seconds");
}

/* "" if the stage was done in full. For free. */
static char *shortfall_of_stage(const journal *j, size_t stage) {
    char *text = NULL;
    size_t length, parts = 0, left_out = 0;
    FILE *out = open_memstream(&text, &length);
    if (!out) give_up("out of memory");
    const journal_part *shortest = NULL;
    for (const journal_part *p = j->parts; p < j->parts + j->count; p++) {
        if (count_at(p->plan, "stage") != stage) continue;
        parts++;
        if (p->record && (!shortest || amount_in(p->record) < amount_in(shortest->record))) {
            shortest = p;
        }
        if (!is_missing(p) || ++left_out > MOST_NAMES) continue;
        fprintf(out, "%s%s", left_out == 1 ? " Left out " : "; ", text_at(p->plan, "name"));
    }
    if (left_out > MOST_NAMES) fprintf(out, " and %zu more", left_out - MOST_NAMES);
    if (left_out > 0) fprintf(out, " (%zu of %zu parts).", left_out, parts);
    if (shortest) write_shortening(shortest, out);
    fclose(out);
    return text;
}

static bool is_left_out_whole(const journal *j, size_t stage) {
    bool all = true;
    for (const journal_part *p = j->parts; p < j->parts + j->count; p++) {
        all &= count_at(p->plan, "stage") != stage || is_missing(p);
    }
    return all;
}

static word_list shortfalls_in(const journal *j) {
    word_list lines = {0};
    char *whole = copy_text("");
    const json_t *stages = json_object_get(j->agenda, "stages");
    for (size_t i = 0; i < json_array_size(stages); i++) {
        char *text = shortfall_of_stage(j, i + 1);
        const char *name = text_at(json_array_get(stages, i), "command");
        if (is_left_out_whole(j, i + 1)) {
            char *longer =
                format_text("%s%s stage %zu (%s)", whole, *whole ? "," : "", i + 1, name);
            free(whole);
            whole = longer;
        } else if (*text) {
            add_word(&lines, "Stage %zu (%s):%s", i + 1, name, text);
        }
        free(text);
    }
    if (*whole) add_word(&lines, "Left out whole:%s.", whole);
    free(whole);
    return lines;
}

static void add_fuzzing(word_list *results, const table *rows) {
    if (!rows) return;
    double seconds = 0, ops = 0;
    for (size_t row = 0; row < rows->row_count; row++) {
        seconds += table_real(rows, row, "seconds");
        ops += table_real(rows, row, "ops_checked");
    }
    add_word(results, "Fuzzing checked %.0f operations in %zu campaigns of %s in all.", ops,
             rows->row_count, seconds_in_words(seconds).text);
}

static void write_verdict(const run_story *story, FILE *out) {
    part_tally tally = tally_parts(story->j);
    fputs(story->status == EXIT_BAD_INPUT ? "broken"
          : tally.with_findings > 0       ? "a finding"
          : story->status == EXIT_FINDING ? "a regression"
                                          : "clean",
          out);
    if (tally.missing > 0) {
        fprintf(out, ", with %zu of %zu parts left out", tally.missing, story->j->count);
    }
}

static void write_extent(const run_story *story, FILE *out) {
    fprintf(out, "%zu of %zu parts are done. ", tally_parts(story->j).done, story->j->count);
    fprintf(out, "%s took %s", story->j->earlier_seconds > 0 ? "The last sitting" : "It",
            seconds_in_words(story->seconds).text);
    if (story->budget == 0) return (void)fputs(".\n", out);
    fprintf(out, "%s budget of %s.\n", story->seconds > story->budget ? ", over its" : " of a",
            seconds_in_words(story->budget).text);
}

static void write_head(const run_story *story, FILE *out) {
    const json_t *agenda = story->j->agenda;
    fputs("# ", out);
    write_markdown_text(text_at(agenda, "suite"), out);
    fputs(": ", out);
    write_verdict(story, out);
    fputs("\n\nStarted ", out);
    write_markdown_text(text_at(agenda, "started"), out);
    fputs(", at commit ", out);
    write_markdown_text(text_at(json_object_get(agenda, "build"), "commit"), out);
    fputs(". ", out);
    write_extent(story, out);
}

static void write_comparison(const run_story *story, FILE *out) {
    if (!story->earlier) return (void)fputs("There is no earlier run to compare with.\n", out);
    fputs("Compared with ", out);
    write_markdown_text(story->earlier, out);
    fputs(":\n\n", out);
    if (story->was_compared) return comparison_write_markdown(&story->changes, out);
    fputs("That failed, so nothing is known of regressions: ", out);
    write_markdown_text(story->comparison_failure.text, out);
    fputc('\n', out);
}

static void write_body(const run_story *story, const saved_run *run, FILE *out) {
    table standings = standings_of(saved_table(run, "cells"));
    findings found = findings_of(run, &standings);
    write_section("Findings", findings_in(story->j, &found.defects), MOST_ITEMS, out);
    if (story->compares) {
        fputs("\n## Changes\n\n", out);
        write_comparison(story, out);
    }
    write_section("Cut for the budget", shortfalls_in(story->j), SIZE_MAX, out);
    word_list results = {0};
    if (found.defects.count == 0) add_word(&results, NO_DEFECTS);
    add_fuzzing(&results, saved_table(run, "fuzz"));
    add_all_words(&results, &found.results);
    write_section("Results", results, SIZE_MAX, out);
    fprintf(out, "\n[The report](%sreport.html) has the figures and tables.\n",
            story->status == EXIT_BAD_INPUT ? "partial/" : "");
    findings_free(&found);
    table_free(&standings);
}

static void print_ending(const run_story *story, const char *path) {
    word_list shortfalls = shortfalls_in(story->j);
    for (size_t i = 0; i < shortfalls.count; i++) tell_user("%s", shortfalls.items[i]);
    free_list(shortfalls.items);
    if (story->was_compared) {
        printf("\nCompared with %s:\n", story->earlier);
        comparison_print(&story->changes, false, stdout);
    } else if (story->earlier) {
        tell_user("no comparison was made: %s", story->comparison_failure.text);
    }
    printf("Summary (");
    write_verdict(story, stdout);
    printf("): %s\n", path);
}

bool write_summary(const run_story *story, problem *why) {
    saved_run run = {0};
    bool has_results = tally_parts(story->j).done > 0;
    char *path = path_in(story->j, "summary.md");
    new_file file;
    bool ok = (!has_results || saved_run_open(&run, story->folder, why)) &&
              new_file_open(&file, path, why);
    if (ok) {
        write_head(story, file.stream);
        write_section("Broken", failures_in(story->j), MOST_ITEMS, file.stream);
        if (has_results) write_body(story, &run, file.stream);
        ok = new_file_commit(&file, why);
    }
    if (ok) print_ending(story, path);
    saved_run_close(&run);
    free(path);
    return ok;
}
