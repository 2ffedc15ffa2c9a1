/* The malloc family: each hook passes the call on to the program's allocator, and logs it.
 *
 * An address is logged as freed before the call and as allocated after it, so that however threads
 * interleave, the log never shows it in use twice. C++'s new and delete arrive through these. */
#include "workloads/recorder/preload/log.h"

#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>

static struct {
    void *(*malloc)(size_t);
    void *(*calloc)(size_t, size_t);
    void *(*realloc)(void *, size_t);
    void *(*memalign)(size_t, size_t);
    void *(*aligned_alloc)(size_t, size_t);
    int (*posix_memalign)(void **, size_t, size_t);
    void *(*valloc)(size_t);
    void *(*pvalloc)(size_t);
    void (*free)(void *); /* found last */
} next;

/* How many hooks this thread is inside. Only the outermost logs: an allocator may build its
 * calloc on its malloc. Volatile, because libc declares that these functions never call back. */
static PER_THREAD volatile unsigned depth;
static PER_THREAD volatile bool nested_call_seen;

static __attribute__((cold, noinline)) bool find_allocator(void) {
    if (depth > 0) return false; /* dlsym itself is asking, and copes with a refusal */
    depth++;
    next.malloc = dlsym(RTLD_NEXT, "malloc");
    next.calloc = dlsym(RTLD_NEXT, "calloc");
    next.realloc = dlsym(RTLD_NEXT, "realloc");
    next.memalign = dlsym(RTLD_NEXT, "memalign");
    next.aligned_alloc = dlsym(RTLD_NEXT, "aligned_alloc");
    next.posix_memalign = dlsym(RTLD_NEXT, "posix_memalign");
    next.valloc = dlsym(RTLD_NEXT, "valloc");
    next.pvalloc = dlsym(RTLD_NEXT, "pvalloc");
    next.free = dlsym(RTLD_NEXT, "free");
    depth--;
    return true;
}

ALWAYS_INLINE bool enter(void) {
    if (!next.free && !find_allocator()) return false;
    depth++;
    return true;
}

ALWAYS_INLINE void note(event_kind kind, uintptr_t address, size_t size, unsigned alignment_log2) {
    if (depth == 1) {
        log_event((event){kind, address, size, alignment_log2, 0});
    } else {
        nested_call_seen = true;
    }
}

ALWAYS_INLINE void *leave(event_kind kind, void *block, size_t size, unsigned alignment_log2) {
    if (block) note(kind, (uintptr_t)block, size, alignment_log2);
    depth--;
    return block;
}

/* memalign rounds any alignment up to a power of two. */
static void *leave_aligned(void *block, size_t size, size_t alignment) {
    unsigned log2 = alignment > 1 ? 64 - (unsigned)__builtin_clzll(alignment - 1) : 0;
    return leave(EVENT_ALIGNED, block, size, log2);
}

HOOK void *malloc(size_t size) {
    return enter() ? leave(EVENT_ALLOC, next.malloc(size), size, 0) : NULL;
}

HOOK void *calloc(size_t nmemb, size_t size) {
    return enter() ? leave(EVENT_ZEROED, next.calloc(nmemb, size), nmemb * size, 0) : NULL;
}

HOOK void free(void *ptr) {
    if (!ptr || !enter()) return;
    note(EVENT_FREE, (uintptr_t)ptr, 0, 0);
    next.free(ptr);
    depth--;
}

HOOK void *realloc(void *ptr, size_t size) {
    if (!enter()) return NULL;
    if (!ptr) return leave(EVENT_ALLOC, next.realloc(NULL, size), size, 0);

    uintptr_t old_address = (uintptr_t)ptr;
    note(EVENT_RESIZING, old_address, 0, 0);
    void *block = next.realloc(ptr, size);
    if (!block) note(size ? EVENT_RESIZE_FAILED : EVENT_RESIZE_FREED, old_address, 0, 0);
    return leave(EVENT_RESIZED, block, size, 0);
}

HOOK void *reallocarray(void *ptr, size_t nmemb, size_t size) {
    size_t bytes;
    if (!__builtin_mul_overflow(nmemb, size, &bytes)) return realloc(ptr, bytes);
    errno = ENOMEM;
    return NULL;
}

HOOK void *memalign(size_t alignment, size_t size) {
    return enter() ? leave_aligned(next.memalign(alignment, size), size, alignment) : NULL;
}

HOOK void *aligned_alloc(size_t alignment, size_t size) {
    return enter() ? leave_aligned(next.aligned_alloc(alignment, size), size, alignment) : NULL;
}

HOOK int posix_memalign(void **memptr, size_t alignment, size_t size) {
    if (!enter()) return ENOMEM;
    int error = next.posix_memalign(memptr, alignment, size);
    leave_aligned(error ? NULL : *memptr, size, alignment);
    return error;
}

HOOK void *valloc(size_t size) {
    return enter() ? leave_aligned(next.valloc(size), size, (size_t)getpagesize()) : NULL;
}

/* This one asks for whole pages. */
HOOK void *pvalloc(size_t size) {
    size_t page = (size_t)getpagesize();
    return enter() ? leave_aligned(next.pvalloc(size), (size + page - 1) & -page, page) : NULL;
}

/* An executable that defines malloc comes before any preload. Comparing addresses cannot tell: it
 * may pass its calls on, and one that merely takes malloc's address has a stub of its own. */
static bool malloc_reaches_hook(void) {
    void *(*its_malloc)(size_t) = dlsym(RTLD_DEFAULT, "malloc");
    void (*its_free)(void *) = dlsym(RTLD_DEFAULT, "free");
    nested_call_seen = false;
    its_free(its_malloc(1));
    return nested_call_seen;
}

/* jemalloc and its like define operator new too, and do not send it through malloc. Looking for a
 * symbol that is absent allocates the error's text, which the second dlerror releases. */
static bool new_bypasses_hook(void) {
    Dl_info of_new;
    Dl_info of_malloc;
    void *its_new = dlsym(RTLD_DEFAULT, "_Znwm");
    while (dlerror()) continue;
    return its_new && dladdr(its_new, &of_new) && dladdr((void *)next.malloc, &of_malloc) &&
           of_new.dli_fbase == of_malloc.dli_fbase;
}

static __attribute__((constructor)) void start_recording(void) {
    int saved_errno = errno;
    if (!enter()) return;
    ring *events = log_open();
    if (events) {
        events->has_own_malloc = !malloc_reaches_hook();
        events->has_own_new = new_bypasses_hook();
    }
    depth--;
    errno = saved_errno;
}
