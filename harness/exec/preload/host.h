/* The library that `heaplab exec` preloads. A call goes down through its files:
 *
 *   entry_points.c  the rules of the malloc family, and which calls the allocator must not get
 *   gate.c          one thread at a time, and none during a fork
 *   fitting.c       alignment and sizes, where the allocator does not provide them
 *   checked.c       the checker, under --check
 *
 * An allocator that needs none of the last three is called straight from the first. startup.c loads
 * the allocator. */
#ifndef HARNESS_EXEC_PRELOAD_HOST_H
#define HARNESS_EXEC_PRELOAD_HOST_H

#include "harness/exec/sheet.h"
#include "workloads/recorder/preload/hook.h"

enum { MALLOC_ALIGNMENT = 16 };

/* The ABI lets a smaller block be less aligned. */
static inline size_t at_least_aligned(size_t size) {
    return size > MALLOC_ALIGNMENT ? size : MALLOC_ALIGNMENT;
}

typedef enum { HOST_UNSTARTED, HOST_STARTING, HOST_SERVING, HOST_STANDING_BY } host_stage;

typedef struct {
    _Atomic host_stage stage;
    atomic_bool is_direct;
    bool is_checked;
    size_t largest_request;
    exec_sheet *sheet;
    heap h;
} host_state;

extern INTERNAL host_state host;

/* Set while this thread is in the allocator, or loading it. What it allocates then, the C library
 * serves. Volatile, because libc declares that its functions never call back. */
extern INTERNAL PER_THREAD volatile bool is_inside;

/* Does nothing if it is too early. `caller` is the code that called malloc. */
void host_start_from(const void *caller);

/* Puts "PROGRAM: ..." in the place, unless that is taken. */
void host_say(exec_message *place, const char *format, ...) PRINTF_LIKE(2);

void gate_open(bool is_shared_by_all);
pthread_mutex_t *gate_enter(void);
void gate_leave(pthread_mutex_t *gate);

/* All but the first are called inside the gate. */
bool fitting_open(void); /* false if the allocator needs no fitting */
bool fitting_is_checked_block(const void *payload);
void *fitting_take(size_t alignment, size_t size, bool is_zeroed);
void *fitting_resize(void *payload, size_t size);
void fitting_release(void *payload);
size_t fitting_size(const void *payload);

/* These deal in the allocator's own pointers, and end the process on a finding. */
bool checked_create_heap(void);
bool checked_is_live(const void *origin);
void checked_require_live(const void *origin);
void *checked_take(trace_op op);
void *checked_resize(void *origin, size_t size);
void checked_release(void *origin);

#endif
