/* Threads that come and go, and forks in the middle of their work. It prints "ok" if no process
 * hung and memory did not pile up. With -DHANDLERS, it is a library whose fork handlers allocate,
 * and take a lock under which other threads do. */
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

void use_the_library(void);

#ifdef HANDLERS

static pthread_mutex_t library_lock = PTHREAD_MUTEX_INITIALIZER;

static void enter(void) {
    pthread_mutex_lock(&library_lock);
    allocate_a_large_block();
}

static void leave(void) {
    allocate_a_large_block();
    pthread_mutex_unlock(&library_lock);
}

__attribute__((constructor)) static void register_handlers(void) {
    pthread_atfork(enter, leave, leave);
}

void use_the_library(void) {
    enter();
    leave();
}

#else

enum { GENERATIONS = 400, BLOCKS = 500, FORKS = 60, MOST_KIB = 64 * 1024 };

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

static void read_a_long_line(void) {
    static FILE *file;
    if (!file) fprintf(file = tmpfile(), "%100000d", 1);
    char *line = NULL;
    size_t size = 0;
    rewind(file);
    if (getline(&line, &size, file) < 0) abort();
    free(line);
}

static void flush_every_stream(void) {
    fflush(NULL);
}

static void (*chores[])(void) = {allocate_a_large_block, use_the_library, read_a_long_line,
                                 flush_every_stream};
enum { CHORES = sizeof chores / sizeof *chores };

static void *repeat(void *chore) {
    for (unsigned i = 0; !is_over; i++) {
        (*(void (**)(void))chore)();
        if (i % 4 == 0) usleep(1);
    }
    return NULL;
}

static int fork_while_busy(void) {
    pthread_t workers[CHORES];
    int status = 0;
    for (int i = 0; i < CHORES; i++)
        status |= pthread_create(&workers[i], NULL, repeat, &chores[i]);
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
    for (int i = 0; i < CHORES; i++) pthread_join(workers[i], NULL);
    return status;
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
