/* Writes a finding as a C program that needs nothing of heaplab: the ABI's header, a small arena
 * and judge from fuzz/reproducer, and the operations as calls. */
#include "fuzz/campaign/report.h"

#include "harness/recipe.h"
#include "support/files.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Nothing in the text may end the comment. */
static void print_in_comment(FILE *out, const char *text) {
    for (const char *c = text; *c; c++) {
        fputc(iscntrl((unsigned char)*c) ? ' ' : *c, out);
        if ((c[0] == '*' && c[1] == '/') || (c[0] == '/' && c[1] == '*')) fputs("''", out);
    }
}

static void print_string(FILE *out, const char *text) {
    fputc('"', out);
    for (const unsigned char *c = (const unsigned char *)text; c && *c; c++) {
        isprint(*c) && !strchr("\"\\?", *c) ? fputc(*c, out) : fprintf(out, "\\%03o", *c);
    }
    fputc('"', out);
}

/* Releases the words. */
static void print_step(FILE *out, const subject *who, const char *output, word_list *words) {
    char *inputs = quoted_for_shell(words->items);
    const char *sanitizers = "-fsanitize=address,undefined -fno-sanitize-recover=all -no-pie ";
    const char *needs_cxx_runtime = "-fno-sanitize=function,vptr ";
    bool is_sanitized = who->build == BUILD_SANITIZED, is_object = has_suffix(output, ".o");
    fprintf(out, "clang -g %s%s-o %s ", is_sanitized ? sanitizers : "",
            is_sanitized && is_object ? needs_cxx_runtime : "", output);
    print_in_comment(out, inputs);
    fputs(" && ", out);
    free(inputs);
    free_list(words->items);
}

static void print_build_command(FILE *out, const subject *who, const char *path) {
    recipe r = {0};
    problem why;
    if (!who->source[0] || !recipe_read(&r, who->source, &why)) {
        add_word(&r.libraries, "%s", who->library);
    }
    fputs(" *   ", out);
    word_list objects = {0}, last = {0};
    for (size_t i = 0; i < r.cxx_sources.count; i++) {
        word_list words = {0};
        add_cxx_step(&words, &r, i);
        add_word(&objects, "part%zu.o", i + 1);
        print_step(out, who, objects.items[i], &words);
    }
    add_word(&last, "%s", strrchr(path, '/') + 1);
    add_last_step(&last, &r, &objects);
    print_step(out, who, "reproducer", &last);
    fputs("./reproducer\n", out);
    free_list(objects.items);
    recipe_free(&r);
}

static void print_opening(FILE *out, const campaign *run, const failure *f, const char *path) {
    fputs("/* ", out);
    print_in_comment(out, run->who->label);
    fputs(": ", out);
    print_in_comment(out, f->detail);
    fputs("\n *\n", out);
    print_build_command(out, run->who, path);
    fputs(" *\n * It exits with 0 once the defect is gone. The operations are in main, at the end. "
          "*/\n"
          "#undef _GNU_SOURCE\n#define _GNU_SOURCE\n\n",
          out);
    const trace_setup *setup = &f->t.setup;
    uint64_t capacity = capacity_allowed(run->who->facts.flags, setup->capacity);
    fprintf(out, "#define CAPACITY %" PRIu64 "u\n#define SLOTS %u\n#define OPERATIONS %zu\n",
            capacity, f->t.totals.slots, f->t.length);
    fputs("#define OPTIONS ", out);
    print_string(out, setup->options);
    fputs("\n#define IGNORED ", out);
    print_string(out, setup->ignored);
    fputs("\n#define JUNK {", out);
    for (size_t page = 0; page < JUNK_KINDS; page++) {
        fprintf(out, "%s%#x", page ? ", " : "", arena_junk(capacity, page));
    }
    fputs("}\n\n", out);
}

static bool paste(FILE *out, const char *name, problem *why) {
    char *path = shipped_path(name);
    FILE *in = fopen(path, "re");
    bool ok = in || refuse(why, "%s is missing", path);
    for (int c; in && (c = fgetc(in)) != EOF;) fputc(c, out);
    if (in) fclose(in);
    fputc('\n', out);
    free(path);
    return ok;
}

static long slot_number(uint32_t slot) {
    return slot == NO_SLOT ? -1 : (long)slot;
}

static void print_call(FILE *out, trace_op op) {
    static const char *const requests[] = {"alloc", "zeroed", "aligned", "resize"};
    long slot = slot_number(op.slot), other = slot_number(op.edge.other);
    switch (op.kind) {
    case OP_FREE: fprintf(out, "release(%ld)", slot); break;
    case OP_OBJECT:
        fprintf(out, "object(%ld, %u, %u)", slot, op.object.size, op.object.references);
        break;
    case OP_STORE: fprintf(out, "store(%ld, %u, %ld)", slot, op.edge.field, other); break;
    case OP_LOAD: fprintf(out, "load(%ld, %ld, %u)", slot, other, op.edge.field); break;
    case OP_COPY: fprintf(out, "copy(%ld, %ld)", slot, other); break;
    case OP_COLLECT: fputs("collect()", out); break;
    default:
        fprintf(out, "%s(%ld, ", requests[op.kind], slot);
        if (op.kind == OP_ALIGNED) fprintf(out, "%" PRIu64 "u, ", op_alignment(op));
        fprintf(out, "%" PRIu64 "u)", op.size);
    }
}

static void print_main(FILE *out, const failure *f) {
    bool is_waste = f->found.broken == INVARIANT_REFUSAL || f->found.broken == INVARIANT_REUSE;
    fputs("int main(void) {\n", out);
    for (size_t number = 0; number <= f->t.length; number++) {
        bool must_succeed = is_waste && number == f->op_number;
        fputs(must_succeed ? "    if (!" : number ? "    " : "    if (!", out);
        number ? print_call(out, f->t.ops[number - 1]) : (void)fputs("start()", out);
        if (must_succeed) {
            fprintf(out, ") fail(\"%s\", \"it returned NULL\")", invariant_name(f->found.broken));
        } else if (number == 0) {
            fputs(") return 0", out);
        }
        fputs(";\n", out);
    }
    fputs("    return finish();\n}\n", out);
}

bool write_reproducer(const campaign *run, const failure *f, const char *path, problem *why) {
    new_file file;
    if (!new_file_open(&file, path, why)) return false;
    print_opening(file.stream, run, f, path);
    const char *judge =
        run->who->facts.is_managed ? "fuzz/reproducer/objects.h" : "fuzz/reproducer/blocks.h";
    if (!paste(file.stream, "allocators/heaplab.h", why) ||
        !paste(file.stream, "fuzz/reproducer/arena.h", why) || !paste(file.stream, judge, why)) {
        new_file_abandon(&file);
        return false;
    }
    print_main(file.stream, f);
    return new_file_commit(&file, why);
}
