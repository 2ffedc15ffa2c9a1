/* Holds a malloc to glibc's rules, and prints "ok". With an argument, it does that one thing. */
#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define EXPECT(condition) ((condition) ? (void)0 : disappoint(#condition, __LINE__))

static void disappoint(const char *condition, int line) {
    fprintf(stderr, "line %d: %s\n", line, condition);
    _exit(3);
}

/* Through pointers, so that the compiler and the analyser draw no conclusions. */
static void *(*volatile get)(size_t) = malloc;
static void *(*volatile regrow)(void *, size_t) = realloc;
static void (*volatile put)(void *) = free;
static volatile size_t huge = SIZE_MAX;

static char *earliest;

static void before_constructors(void) {
    earliest = memcpy(get(6), "early", 6);
}

__attribute__((section(".preinit_array"), used)) static void (*preinit)(void) = before_constructors;

static void fill(unsigned char *block, size_t size) {
    for (size_t i = 0; i < size; i++) block[i] = (unsigned char)(i * 7 + 1);
}

static void expect_filled(const unsigned char *block, size_t size) {
    for (size_t i = 0; i < size; i++) EXPECT(block[i] == (unsigned char)(i * 7 + 1));
}

static void use_and_resize(unsigned char *block, size_t size, size_t alignment) {
    EXPECT(block && (uintptr_t)block % alignment == 0 && malloc_usable_size(block) >= size);
    fill(block, malloc_usable_size(block));
    for (size_t step = 1; step < 6; step++) {
        size_t new_size = step % 3 ? size * 2 + 8 * step : size / 3 + 1;
        block = regrow(block, new_size);
        EXPECT(block && (uintptr_t)block % 16 == 0);
        expect_filled(block, size < new_size ? size : new_size);
        fill(block, size = new_size);
    }
    put(block);
}

static void sizes_and_alignments(void) {
    for (size_t size = 0; size < 100; size++) {
        EXPECT((uintptr_t)get(size) % 16 == 0);
        use_and_resize(get(size), size, 16);
        unsigned char *zeros = calloc(size + 1, 3);
        for (size_t i = 0; i < size * 3; i++) EXPECT(zeros[i] == 0);
        use_and_resize(zeros, size * 3, 16);
    }
    for (size_t alignment = 8; alignment <= 1 << 20; alignment *= 2) {
        void *block = NULL;
        EXPECT(posix_memalign(&block, alignment, 40) == 0);
        use_and_resize(block, 40, alignment);
        use_and_resize(memalign(alignment, 1), 1, alignment);
        put(aligned_alloc(alignment, alignment));
    }
    for (size_t size = 30000; size < 3000000; size += size / 2) {
        unsigned char *zeros = calloc(size, 1);
        for (size_t i = 0; i < size; i++) EXPECT(zeros[i] == 0);
        put(memset(zeros, 1, size));
    }
    size_t page = (size_t)getpagesize();
    use_and_resize(valloc(10), 10, page);
    use_and_resize(pvalloc(10), page, page);
}

static void edge_cases(void) {
    unsigned char *block = regrow(NULL, 50);
    fill(block, 50);
    errno = 0;
    EXPECT(!get(huge) && errno == ENOMEM);
    errno = 0;
    EXPECT(!calloc(huge / 2 + 2, 2) && errno == ENOMEM);
    errno = 0;
    EXPECT(!regrow(block, huge - 20) && errno == ENOMEM);
    EXPECT(!reallocarray(NULL, huge / 2 + 2, 2) && !pvalloc(huge));
    expect_filled(block, 50);
    void *untouched = &block;
    EXPECT(posix_memalign(&untouched, 24, 8) == EINVAL && posix_memalign(&untouched, 4, 8));
    EXPECT(posix_memalign(&untouched, 64, huge) == ENOMEM && untouched == &block);
    EXPECT(!regrow(block, 0) && malloc_usable_size(NULL) == 0);
    errno = EDOM;
    put(NULL);
    put(get(1 << 20));
    EXPECT(errno == EDOM);
    earliest = regrow(earliest, 5000);
    EXPECT(strcmp(earliest, "early") == 0);
    put(earliest);
    EXPECT(dlopen("libz.so.1", RTLD_NOW));
}

static atomic_bool is_over;
static _Atomic(unsigned char *) mailbox;

static void *churn(void *unused) {
    for (size_t round = 0; round < 2000 || (!is_over && round < 30000); round++) {
        unsigned char *block = round % 8 ? get(32 + round % 200) : memalign(64, 32);
        fill(block, 32);
        block = atomic_exchange(&mailbox, block);
        if (block) expect_filled(block, 32);
        put(block);
    }
    return unused;
}

static void threads_and_forks(void) {
    pthread_t threads[3];
    for (int i = 0; i < 3; i++) EXPECT(pthread_create(&threads[i], NULL, churn, NULL) == 0);
    for (int i = 0; i < 10; i++) {
        if (fork() == 0) {
            alarm(60);
            use_and_resize(get(100), 100, 16);
            _exit(0);
        }
        int status;
        EXPECT(wait(&status) > 0 && status == 0);
    }
    is_over = true;
    for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
}

static int do_one_thing(const char *what) {
    if (strcmp(what, "in-a-child") == 0) return fork() ? wait(NULL) < 0 : do_one_thing("resize");
    void *block = get(100);
    fill(block, 100);
    if (strcmp(what, "double-free") == 0) put(block), put(block);
    if (strcmp(what, "segfault") == 0) raise(SIGSEGV);
    if (strcmp(what, "exhaust") == 0) return get(8 << 20) ? 0 : 5;
    for (int i = 0; i < 3 && strcmp(what, "resize") == 0; i++) regrow(get(100), 200);
    if (strcmp(what, "resize") == 0) regrow(block, 200);
    return 0;
}

int main(int argc, char **argv) {
    if (argc > 1) return do_one_thing(argv[1]);
    sizes_and_alignments();
    edge_cases();
    threads_and_forks();
    puts("ok");
    return 0;
}
