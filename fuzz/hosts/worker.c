/* A worker with the sanitizers' runtime, for passes on an instrumented plug-in. */
#include "harness/worker.h"

#include <stdio.h>
#include <unistd.h>

int main(int argc, char **argv) {
    if (argc != 3) return EXIT_BAD_INPUT;
    int status = worker_main(argv[2]);
    fflush(NULL);
    _exit(status);
}
