/* The layout of a .hlt file, version 1. The whole file is one zstd stream, and inside it:
 *
 *   file:     signature | version byte | setup section | chunk ... | empty section
 *   chunk:    one section for each column: codes, sizes, blocks, extras
 *   section:  length | bytes | CRC-32 of all before it, from the signature on   (32 bits, LE)
 *
 * Like values sit together in a column, which is what lets zstd squeeze them. Numbers are LEB128.
 * Blocks are numbered as they are born, so an allocation need not name its block, and the file
 * does not depend on how slots are chosen. docs/trace-formats.md has the details. */
#ifndef WORKLOADS_FORMATS_HLT_H
#define WORKLOADS_FORMATS_HLT_H

#include "workloads/formats/format.h"

#define HLT_SIGNATURE "\x89HLT\r\n\x1a\n"

enum {
    HLT_VERSION = 1,
    HLT_CHUNK_OPS = 1 << 18,
    HLT_MAX_SECTION = 8 << 20,
};

typedef enum { COLUMN_CODES, COLUMN_SIZES, COLUMN_BLOCKS, COLUMN_EXTRAS, COLUMN_COUNT } hlt_column;

/* An operation's code: its kind, and these flags. */
enum {
    CODE_KIND = 0x0f,
    CODE_FAILED = 0x10,
    CODE_NEW_THREAD = 0x20,
    CODE_STORES_NULL = 0x40,
    CODE_RESERVED = 0x80,
};

_Static_assert(OP_FREE == 4 && OP_COLLECT == 9, "files hold these numbers: add new kinds last");

/* A block is named by its distance from the newest block, or from the block named last. The low
 * two bits say which, so both stack-like and queue-like runs of frees become runs of one byte. */
enum { BEFORE_NEWEST, BEFORE_LAST_NAMED, AFTER_LAST_NAMED, ANCHOR_BITS = 2 };

bool hlt_write(const trace *t, FILE *out, word_list *losses, problem *why);

/* For a trace that is still being made: written piece by piece, and packed quickly rather than
 * tightly. Each piece holds the operations since the last, and the totals so far. */
typedef struct hlt_writer hlt_writer;

hlt_writer *hlt_begin(FILE *out);
void hlt_append(hlt_writer *w, const trace *t);
void hlt_end(hlt_writer *w);

#endif
