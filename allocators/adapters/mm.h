/* What a malloc-lab mm.c expects of "mm.h", where its own folder has none. */
#ifndef HEAPLAB_MM_H
#define HEAPLAB_MM_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* Older files may define bool, true and false for themselves. */
#ifdef HL_MM_USES_BOOL
#include <stdbool.h>
#endif

typedef struct {
    char *teamname;
    char *name1, *id1;
    char *name2, *id2;
} team_t;

/* Courses disagree on the types, so heaplab takes the prototypes from the file's definitions. */
#ifdef HL_MM_PROTOTYPES
HL_MM_PROTOTYPES
#endif

#endif
