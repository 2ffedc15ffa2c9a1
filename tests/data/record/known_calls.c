/* Makes known calls to the allocator, for tests of `heaplab record`: known_calls SCENE [WORD...].
 * It avoids stdio, which allocates. Build it with -fno-builtin. */
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { THREADS = 4, HELD = 100, SHELVES = 8 };

static char **words;
static void *volatile kept;
static volatile size_t too_much = SIZE_MAX / 2;
static volatile size_t nothing;

static void require(int holds) {
    if (!holds) _exit(99);
}

static long number(void) {
    return strtol(words[0], NULL, 10);
}

/* 2 * count operations, with a peak of `size`. */
static void churn(long count, size_t size) {
    for (long i = 0; i < count; i++) free(malloc(size));
}

static void every_call(void) {
    void *blocks[9] = {malloc(10), calloc(3, 7), realloc(NULL, 30)};
    blocks[0] = realloc(blocks[0], 1000);
    blocks[1] = reallocarray(blocks[1], 5, 9);
    require(posix_memalign(&blocks[3], 64, 40) == 0);
    blocks[4] = aligned_alloc(128, 256);
    blocks[5] = memalign(nothing + 48, 60);
    blocks[6] = valloc(70);
    blocks[7] = pvalloc(80);
    blocks[8] = malloc(nothing);
    kept = realloc(blocks[2], nothing);
    free(NULL);
    for (int i = 8; i >= 0; i--) {
        if (i != 2) free(blocks[i]);
    }
}

static void failures(void) {
    void *untouched = &untouched;
    kept = malloc(10);
    require(!malloc(too_much) && errno == ENOMEM && !calloc(too_much, 4));
    require(!realloc(kept, too_much) && !reallocarray(kept, too_much + 2, 2));
    require(posix_memalign(&untouched, 3, 8) == EINVAL && !aligned_alloc(64, too_much));
    errno = EDOM;
    churn(200000, 5);
    free(kept);
    require(errno == EDOM);
}

static pthread_barrier_t all_there;
static _Atomic(void *) shelves[SHELVES];

/* Blocks pass between threads, so that addresses are reused across them at full speed. */
static void *trade(void *unused) {
    for (long i = 0, rounds = number(); i < rounds; i++) {
        void *block = malloc(24);
        block = realloc(block, 200);
        free(atomic_exchange(&shelves[i % SHELVES], block));
    }
    pthread_barrier_wait(&all_there);
    for (int i = 0; i < SHELVES; i++) free(atomic_exchange(&shelves[i], NULL));

    void *held[HELD];
    int count = number() ? HELD : 0;
    for (int i = 0; i < count; i++) held[i] = malloc(1000);
    pthread_barrier_wait(&all_there);
    for (int i = 0; i < count; i++) free(held[i]);
    return unused;
}

static void threads(void) {
    pthread_t started[THREADS];
    pthread_barrier_init(&all_there, NULL, THREADS);
    for (int i = 0; i < THREADS; i++) pthread_create(&started[i], NULL, trade, NULL);
    for (int i = 0; i < THREADS; i++) pthread_join(started[i], NULL);
}

static void *churn_for_ever(void *unused) {
    for (;;) churn(1, 8);
    return unused;
}

static void killed_amid_threads(void) {
    pthread_t thread;
    for (int i = 0; i < THREADS; i++) pthread_create(&thread, NULL, churn_for_ever, NULL);
    churn(20000, 777);
    raise(SIGKILL);
}

static void wait_for_success(pid_t child) {
    int status = 1;
    require(waitpid(child, &status, 0) == child && status == 0);
}

static void fork_with(pid_t (*make_child)(void)) {
    void *inherited[] = {malloc(100), malloc(200)};
    pid_t child = make_child();
    if (child == 0) {
        free(inherited[0]);
        kept = realloc(inherited[1], 300);
        churn(5, 7);
        _exit(0);
    }
    wait_for_success(child);
    free(inherited[0]);
    free(inherited[1]);
}

static void forks(void) {
    fork_with(fork);
    fork_with(_Fork);
}

/* Each child is this program again, with no environment at all. */
static void spawns(void) {
    char *self = words[-2];
    char *empty[] = {NULL};
    pid_t child;
    churn(1, 1);
    require(posix_spawn(&child, self, NULL, NULL, (char *[]){self, "churn", "2", NULL}, empty) ==
            0);
    wait_for_success(child);
    child = vfork(); // NOLINT(clang-analyzer-security.insecureAPI.vfork): it is under test
    if (child == 0) {
        execle(self, self, "churn", "3", (char *)NULL, empty);
        _exit(1);
    }
    wait_for_success(child);
    require(execl("/no/such/program", "x", (char *)NULL) < 0 && errno == ENOENT);
    churn(3, 1);
}

static void spawn_other(void) {
    pid_t child;
    require(posix_spawnp(&child, words[0], NULL, NULL, words, environ) == 0);
    wait_for_success(child);
}

static void plain_churn(void) {
    churn(number(), 16);
}

static void without_descriptors(void) {
    churn(10, 16);
    close_range(0, ~0U, 0);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, 0});
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){0, 0});
    churn(200000, 16);
    forks();
}

static void ends(void) {
    kept = malloc(1000);
    churn(50, 24);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    if (number() < 0) raise((int)-number());
    _exit((int)number());
}

static void await_file(const char *path) {
    for (int i = 0; i < 6000 && access(path, F_OK) != 0; i++) usleep(10000);
}

static void make_file(const char *path) {
    require(symlink(".", path) == 0);
}

/* Makes "ready", and once there is a "go", fills the ring several times and makes "done". */
static void pauses(void) {
    churn(4, 16);
    make_file("ready");
    await_file("go");
    churn(200000, 16);
    make_file("done");
}

static void leaves_daemon(void) {
    if (fork() == 0) {
        close_range(0, ~0U, 0);
        pauses();
    }
    await_file("ready");
}

/* This runs before libc has initialised itself. */
static void before_everything(int argc, char **argv) {
    if (argc > 1 && strcmp(argv[1], "early") == 0) kept = malloc(123);
}

__attribute__((section(".preinit_array"), used)) static void (*early)(int,
                                                                      char **) = before_everything;

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*play)(void);
    } scenes[] = {
        {"every-call", every_call},
        {"failures", failures},
        {"threads", threads},
        {"killed-amid-threads", killed_amid_threads},
        {"forks", forks},
        {"spawns", spawns},
        {"spawn-other", spawn_other},
        {"churn", plain_churn},
        {"without-descriptors", without_descriptors},
        {"ends", ends},
        {"pauses", pauses},
        {"leaves-daemon", leaves_daemon},
    };
    require(argc > 1);
    words = argv + 2;
    for (size_t i = 0; i < sizeof scenes / sizeof *scenes; i++) {
        if (strcmp(argv[1], scenes[i].name) == 0) scenes[i].play();
    }
    return 0;
}
