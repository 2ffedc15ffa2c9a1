#include "support/memory.h"

#include "support/files.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void *or_give_up(void *memory) {
    if (!memory || memory == MAP_FAILED) give_up("out of memory");
    return memory;
}

void *new_array(size_t count, size_t item_size) {
    return or_give_up(calloc(count ? count : 1, item_size));
}

char *copy_text(const char *text) {
    return or_give_up(strdup(text));
}

char *format_text(const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return or_give_up(length < 0 ? NULL : text);
}

void *grow_array(void *items, size_t *capacity, size_t needed, size_t item_size) {
    if (items && needed <= *capacity) return items;
    size_t grown = larger_of(larger_of(needed, 8), *capacity * 2);
    char *bytes = or_give_up(reallocarray(items, grown, item_size));
    memset(bytes + *capacity * item_size, 0, (grown - *capacity) * item_size);
    *capacity = grown;
    return bytes;
}

void *new_pages(size_t bytes) {
    return or_give_up(mmap(NULL, larger_of(bytes, 1), PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
}

void *grow_pages(void *pages, size_t old_bytes, size_t new_bytes) {
    if (!pages) return new_pages(new_bytes);
    return or_give_up(mremap(pages, larger_of(old_bytes, 1), new_bytes, MREMAP_MAYMOVE));
}

void free_pages(void *pages, size_t bytes) {
    if (pages) munmap(pages, larger_of(bytes, 1));
}

void *grow_page_array(void *items, size_t *capacity, size_t needed, size_t item_size) {
    if (items && needed <= *capacity) return items;
    size_t grown = larger_of(larger_of(needed, 256), *capacity * 2);
    items = grow_pages(items, *capacity * item_size, grown * item_size);
    *capacity = grown;
    return items;
}

void touch_pages(void *pages, size_t bytes) {
    volatile unsigned char *byte = pages;
    for (size_t at = 0, step = page_size(); at < bytes; at += step) byte[at] = byte[at];
    if (bytes > 0) byte[bytes - 1] = byte[bytes - 1];
}

size_t page_size(void) {
    return (size_t)sysconf(_SC_PAGESIZE);
}

/* A limit on any enclosing group binds too, so this walks up to the root. */
static uint64_t control_group_limit(void) {
    char groups[1024] = "";
    char *group =
        read_small_file("/proc/self/cgroup", groups, sizeof groups) ? strstr(groups, "0::/") : NULL;
    uint64_t limit = UINT64_MAX;
    read_number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", &limit);
    if (!group) return limit;

    group[strcspn(group, "\n")] = '\0';
    for (char *end = strchr(group, '\0'); end; end = strrchr(group, '/')) {
        *end = '\0';
        char path[sizeof groups + 32];
        snprintf(path, sizeof path, "/sys/fs/cgroup%s/memory.max", group + strlen("0::"));
        uint64_t own_limit;
        if (read_number_after(path, "", &own_limit)) limit = smaller_of(limit, own_limit);
    }
    return limit;
}

uint64_t memory_available(void) {
    uint64_t kilobytes;
    uint64_t bytes = read_number_after("/proc/meminfo", "MemAvailable:", &kilobytes)
                         ? kilobytes * KIB
                         : (uint64_t)sysconf(_SC_PHYS_PAGES) * page_size();
    return smaller_of(bytes, control_group_limit()) / 4 * 3;
}
