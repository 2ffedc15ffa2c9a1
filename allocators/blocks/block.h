/* A block that starts with a one-word header, and the doubly linked lists of free blocks. */
#ifndef BLOCKS_BLOCK_H
#define BLOCKS_BLOCK_H

#include "sizes.h"

typedef struct node node;
struct node {
    node *next;
    node *prev;
};

typedef struct {
    size_t tag; /* flags in the low three bits; the rest is a size, an order or a code */
    node links; /* while it is free; the payload starts here while it is in use */
} block;

#define HEADER_SIZE sizeof(size_t)
#define FLAG_BITS 3
#define FLAGS (((size_t)1 << FLAG_BITS) - 1)
#define USED ((size_t)1)

_Static_assert(offsetof(block, links) == HEADER_SIZE, "the links overlay the payload");

static inline block *block_at(const void *start, size_t offset) {
    return (block *)((unsigned char *)start + offset);
}

/* The block of a payload, or of its links. */
static inline block *block_of(const void *payload) {
    return (block *)((unsigned char *)payload - HEADER_SIZE);
}

static inline void *block_payload(block *b) {
    return (unsigned char *)b + HEADER_SIZE;
}

static inline bool block_is_free(const block *b) {
    return !(b->tag & USED);
}

static inline hl_block_kind block_kind(const block *b) {
    return block_is_free(b) ? HL_BLOCK_FREE : HL_BLOCK_USED;
}

/* These two are for headers that hold a size. */
static inline size_t block_size(const block *b) {
    return b->tag & ~FLAGS;
}

static inline block *block_after(const block *b) {
    return block_at(b, block_size(b));
}

/* A list is a ring through its head, so no operation has a case for either end. */
static inline void list_init(node *head) {
    head->next = head->prev = head;
}

static inline void list_link(node *prev, node *entry, node *next) {
    prev->next = entry;
    entry->next = next;
    next->prev = entry;
    entry->prev = prev;
}

static inline void list_insert_after(node *prev, node *entry) {
    list_link(prev, entry, prev->next);
}

static inline void list_unlink(node *entry) {
    node *prev = entry->prev, *next = entry->next;
    prev->next = next;
    next->prev = prev;
}

/* Gives an entry's place to another, which may overlap it or be the same. */
static inline void list_replace(node *old, node *entry) {
    list_link(old->prev, entry, old->next);
}

#endif
