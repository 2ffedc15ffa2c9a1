/* See run.sh. */
#include "tests/threads/groups.h"

int main(int argc, char **argv) {
    if (argc > 1 && strcmp(argv[1], "--with-a-race") == 0) replay_with_a_race();
    return argc == 1 && test_replays() + test_preloads() + test_sprint() > 0;
}
