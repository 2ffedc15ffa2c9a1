/* What AddressSanitizer offers, in a process that has it. In any other these do nothing. */
#ifndef HARNESS_SANITIZER_H
#define HARNESS_SANITIZER_H

#include <stdbool.h>
#include <stddef.h>

__attribute__((weak)) void __asan_poison_memory_region(void const volatile *start, size_t size);
__attribute__((weak)) void __asan_unpoison_memory_region(void const volatile *start, size_t size);
__attribute__((weak)) void __sanitizer_symbolize_pc(void *return_address, const char *format,
                                                    char *text, size_t capacity);

/* It knows nothing of what lies inside an arena unless it is told. */
static inline void poison(const void *start, size_t size) {
    if (__asan_poison_memory_region) __asan_poison_memory_region(start, size);
}

static inline void unpoison(const void *start, size_t size) {
    if (__asan_unpoison_memory_region) __asan_unpoison_memory_region(start, size);
}

#endif
