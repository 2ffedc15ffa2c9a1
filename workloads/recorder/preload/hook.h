/* What any library needs that heaplab preloads into a program and into all that it starts. */
#ifndef WORKLOADS_RECORDER_PRELOAD_HOOK_H
#define WORKLOADS_RECORDER_PRELOAD_HOOK_H

#include "workloads/recorder/channel.h"

#include <sys/auxv.h>

#define HOOK __attribute__((visibility("default")))
#define INTERNAL __attribute__((visibility("hidden")))
#define ALWAYS_INLINE static inline __attribute__((always_inline))
/* Any other model may call malloc on a thread's first access. */
#define PER_THREAD _Thread_local __attribute__((tls_model("initial-exec")))

/* What exec_hooks.c hands on to each program that this one starts. */
typedef struct {
    launch_note *notes;    /* LAUNCH_NOTES of them, or NULL to hand on nothing */
    const char *libraries; /* for LD_PRELOAD, or NULL for this library alone */
    const char *setting;   /* "NAME=value" */
} legacy;

/* The library that links exec_hooks.c defines this. */
legacy legacy_for_children(void);

static inline const char *program_path(void) {
    const char *path = (const char *)getauxval(AT_EXECFN);
    return path ? path : "";
}

#endif
