/* The switch by which a worker tells callgrind what to count. Outside valgrind it does nothing.
 * heaplab builds without valgrind's header, and then only cannot count. */
#ifndef HARNESS_CALLGRIND_H
#define HARNESS_CALLGRIND_H

#if __has_include(<valgrind/callgrind.h>)
#include <valgrind/callgrind.h>
#define HAS_CALLGRIND_SWITCH true
#else
#define HAS_CALLGRIND_SWITCH false
#define CALLGRIND_START_INSTRUMENTATION (void)0
#define CALLGRIND_STOP_INSTRUMENTATION (void)0
#endif

#endif
