/* Threads that come and go, and forks in the middle of their work. It prints "ok" if no process
 * hung and memory did not pile up. With -DHANDLERS, it is a library whose fork handlers allocate.
 */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static void *(*volatile get)(size_t) = malloc;

static void allocate_a_large_block(void) {
    free(get(100000));
}

#ifdef HANDLERS

__attribute__((constructor)) static void register_handlers(void) {
    pthread_atfork(allocate_a_large_block, allocate_a_large_block, allocate_a_large_block);
}

#else

enum { GENERATIONS = 400, BLOCKS = 500, FORKS = 40, MOST_KIB = 64 * 1024 };

static pthread_key_t key;
static atomic_bool is_over;

/* Sets itself again, and so runs in every round of destructors. */
static void allocate_while_exiting(void *block) {
    free(block);
    pthread_setspecific(key, get(40));
}

/* Frees what the thread before left, and leaves as much for the next. */
static void *live_briefly(void *estate) {
    void **blocks = estate;
    pthread_setspecific(key, get(40));
    for (size_t i = 0; i < BLOCKS; i++) {
        free(blocks[i]);
        blocks[i] = memset(get(1 + i * 4), 1, 1 + i * 4);
    }
    return NULL;
}

static void run_generations(int count) {
    static void *estate[BLOCKS];
    for (int i = 0; i < count; i++) {
        pthread_t heir;
        if (pthread_create(&heir, NULL, live_briefly, estate) != 0) abort();
        pthread_join(heir, NULL);
    }
}

static void *keep_the_heap_busy(void *unused) {
    while (!is_over) allocate_a_large_block();
    return unused;
}

static int fork_while_busy(void) {
    pthread_t worker;
    int status = pthread_create(&worker, NULL, keep_the_heap_busy, NULL);
    for (int i = 0; i < FORKS && status == 0; i++) {
        if (fork() == 0) {
            alarm(30);
            allocate_a_large_block();
            run_generations(2);
            _exit(0);
        }
        wait(&status);
    }
    is_over = 1;
    return status || pthread_join(worker, NULL);
}

int main(void) {
    struct rusage usage;
    pthread_key_create(&key, allocate_while_exiting);
    run_generations(GENERATIONS);
    if (fork_while_busy() != 0 || getrusage(RUSAGE_SELF, &usage) != 0) return 1;
    if (usage.ru_maxrss > MOST_KIB) return printf("%ld KiB resident\n", usage.ru_maxrss), 1;
    puts("ok");
    return 0;
}

#endif
