/* The log of glibc's mtrace:
 *
 *   @ CALLER + ADDRESS SIZE     @ CALLER < OLD          @ CALLER ! OLD SIZE   (a failed realloc)
 *   @ CALLER - ADDRESS          @ CALLER > NEW SIZE     = Start
 *
 * A caller is optional and may hold anything, so lines are read from the right. */
#include "workloads/formats/address_log.h"
#include "workloads/formats/format.h"

typedef struct {
    char sign;
    uint64_t address, size;
} entry;

static span take_last_word(span *text) {
    *text = trimmed(*text);
    const char *end = text->end;
    while (text->at < text->end && !is_space(text->end[-1])) text->end--;
    return (span){text->end, end};
}

static bool to_address(span word, uint64_t *address) {
    *address = 0;
    return span_to_hex(word, address) || span_is(word, "(nil)");
}

static char sign_in(span word) {
    return (char)(span_length(word) == 1 ? *word.at : '\0');
}

static bool parse_entry(span line, entry *e) {
    span last = take_last_word(&line);
    span before_last = take_last_word(&line);
    *e = (entry){.sign = sign_in(before_last)};
    if (e->sign == '-' || e->sign == '<') {
        if (!to_address(last, &e->address)) return false;
    } else {
        e->sign = sign_in(take_last_word(&line));
        if (e->sign != '+' && e->sign != '>' && e->sign != '!') return false;
        if (!to_address(before_last, &e->address) || !span_to_hex(last, &e->size)) return false;
    }
    return span_is_empty(line) || *line.at == '@';
}

static bool is_marker(span line) {
    return take_text(&line, "=") && (span_is(line, "start") || span_is(line, "end"));
}

static void read_realloc(address_log *log, uint64_t old_address) {
    static const char expected[] = "the rest of a realloc, \"> ADDRESS SIZE\"";
    span line;
    entry e;
    if (!reader_next_statement(log->r, &line)) {
        reader_fail(log->r, "the file is truncated: it lacks %s", expected);
    } else if (!parse_entry(line, &e) || e.sign != '>') {
        reader_expected(log->r, expected, line);
    } else {
        log_realloc(log, old_address, e.size, e.address);
    }
}

static void read_entry(address_log *log, entry e) {
    if (e.sign == '+') log_request(log, plain_request(e.size), e.address);
    if (e.sign == '-') log_free(log, e.address);
    if (e.sign == '<') read_realloc(log, e.address);
}

static void read_mtrace(reader *r) {
    address_log log = {.r = r};
    bool may_begin_mid_realloc = true;
    for (span line; reader_next_statement(r, &line); may_begin_mid_realloc = false) {
        entry e;
        if (is_marker(line)) continue;
        if (!parse_entry(line, &e)) {
            reader_expected(r, "an mtrace entry, such as \"+ 0x4a0 0x18\" or \"- 0x4a0\"", line);
        } else if (e.sign != '>') {
            read_entry(&log, e);
        } else if (may_begin_mid_realloc) {
            log_request(&log, plain_request(e.size), e.address);
        } else {
            reader_fail(r, "a realloc's \">\" line has no \"<\" line before it");
        }
    }
    log_close(&log);
}

/* The tail of a log has no marker. Its 0x tells it from the tail of a heaptrack file. */
static bool begins_mtrace(span line) {
    entry e;
    if (is_marker(line)) return true;
    if (!parse_entry(line, &e)) return false;
    return span_is(take_word(&line), "@") || take_text(&line, "0x") || take_text(&line, "(nil)");
}

const trace_format mtrace_format = {
    .name = "mtrace", .is_told_by = begins_mtrace, .telling_lines = 1, .read = read_mtrace};
