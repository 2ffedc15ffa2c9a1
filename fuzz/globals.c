#include "fuzz/globals.h"

#include "support/memory.h"

#include <link.h>
#include <sys/mman.h>

/* Larger than this, zeroed pages are cheaper to have the kernel replace than to compare. */
#define MANY_ZEROS (128 * KIB)

typedef struct {
    unsigned char *start, *saved; /* `saved` is NULL for whole pages of zeros */
    size_t size;
} stretch;

static const void *sought;
static stretch stretches[8];
static size_t stretch_count;

/* Not by memcpy: a sanitizer keeps poison between the variables. Read-only bytes never differ, so
 * they are never written. */
__attribute__((no_sanitize("address"))) static void
copy_changes(volatile unsigned char *to, const volatile unsigned char *from, size_t size) {
    size_t at = 0;
    for (; (uintptr_t)(to + at) % sizeof(long) == (uintptr_t)(from + at) % sizeof(long) &&
           (uintptr_t)to % sizeof(long) == 0 && at + sizeof(long) <= size;
         at += sizeof(long)) {
        long word = *(const volatile long *)(from + at);
        if (*(volatile long *)(to + at) != word) *(volatile long *)(to + at) = word;
    }
    for (; at < size; at++) {
        if (to[at] != from[at]) to[at] = from[at];
    }
}

static void keep(uintptr_t start, uintptr_t end, bool is_zeros) {
    if (start >= end || stretch_count == LENGTH_OF(stretches)) return;
    stretch *kept = &stretches[stretch_count++];
    *kept = (stretch){.start = (unsigned char *)start, .size = end - start};
    if (is_zeros) return;
    kept->saved = new_pages(kept->size);
    copy_changes(kept->saved, kept->start, kept->size);
}

__attribute__((no_sanitize("address"))) static bool page_is_zero(uintptr_t page) {
    const volatile long *words = (const volatile long *)page;
    size_t count = page_size() / sizeof(long);
    while (count > 0 && words[count - 1] == 0) count--;
    return count == 0;
}

static void keep_segment(uintptr_t start, const ElfW(Phdr) * segment) {
    uintptr_t end = start + segment->p_memsz;
    uintptr_t zeros = round_up_to(start + segment->p_filesz, page_size()), zeros_end = zeros;
    while (zeros_end + page_size() <= end && page_is_zero(zeros_end)) zeros_end += page_size();
    if (zeros_end - zeros < MANY_ZEROS) zeros = zeros_end = end;
    keep(start - start % sizeof(long), zeros, false);
    keep(zeros, zeros_end, true);
    keep(zeros_end, end, false);
}

static bool holds(const struct dl_phdr_info *library, const void *address) {
    for (size_t i = 0; i < library->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &library->dlpi_phdr[i];
        uintptr_t offset = (uintptr_t)address - library->dlpi_addr - segment->p_vaddr;
        if (segment->p_type == PT_LOAD && offset < segment->p_memsz) return true;
    }
    return false;
}

static int save_library(struct dl_phdr_info *library, size_t size, void *has_thread_locals) {
    (void)size;
    if (!holds(library, sought)) return 0;
    for (size_t i = 0; i < library->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &library->dlpi_phdr[i];
        *(bool *)has_thread_locals |= segment->p_type == PT_TLS;
        if (segment->p_type == PT_LOAD && segment->p_flags & PF_W) {
            keep_segment(library->dlpi_addr + segment->p_vaddr, segment);
        }
    }
    return 1;
}

/* The ELF ABI's way to a library's thread-local variables. dlpi_tls_data will not do: it stays NULL
 * for those of the initial-exec model, which is the one that allocators use. */
typedef struct {
    unsigned long module, offset;
} tls_index;
void *__tls_get_addr(tls_index *index);

/* Thread-local variables get their values from the file. */
static int restore_thread_locals(struct dl_phdr_info *library, size_t size, void *unused) {
    (void)size, (void)unused;
    if (!holds(library, sought)) return 0;
    for (size_t i = 0; i < library->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &library->dlpi_phdr[i];
        if (segment->p_type != PT_TLS) continue;
        unsigned char *variables = __tls_get_addr(&(tls_index){library->dlpi_tls_modid, 0});
        copy_changes(variables, (void *)(library->dlpi_addr + segment->p_vaddr), segment->p_filesz);
        for (size_t at = segment->p_filesz; at < segment->p_memsz; at++) variables[at] = 0;
    }
    return 1;
}

static bool has_thread_locals;

void globals_save(const void *member) {
    sought = member;
    stretch_count = 0;
    dl_iterate_phdr(save_library, &has_thread_locals);
}

void globals_restore(void) {
    for (const stretch *kept = stretches; kept < stretches + stretch_count; kept++) {
        if (kept->saved) {
            copy_changes(kept->start, kept->saved, kept->size);
        } else {
            madvise(kept->start, kept->size, MADV_DONTNEED);
        }
    }
    if (has_thread_locals) dl_iterate_phdr(restore_thread_locals, NULL);
}
