#include "harness/machine_lock.h"

#include "support/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define LOCK_VARIABLE "HEAPLAB_LOCK"
#define USUAL_LOCK "/tmp/heaplab.lock"

/* In /tmp, O_CREAT is refused for another user's file even though it exists. */
static int open_for_all_users(const char *path) {
    int flags = O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;
    mode_t usual = umask(0);
    int descriptor = open(path, flags | O_CREAT | O_EXCL, 0444);
    umask(usual);
    return descriptor < 0 && errno == EEXIST ? open(path, flags) : descriptor;
}

static int take(const char *path, int mode, bool *has_told) {
    int descriptor = open_for_all_users(path);
    if (descriptor < 0 || flock(descriptor, mode | LOCK_NB) == 0 || errno != EWOULDBLOCK) {
        return descriptor;
    }
    if (!*has_told) tell_user("waiting for another heaplab, so as not to disturb any timing");
    *has_told = true;
    while (flock(descriptor, mode) != 0 && errno == EINTR) continue;
    return descriptor;
}

void lock_machine(machine_use use) {
    const char *path = getenv(LOCK_VARIABLE);
    if (!path) path = USUAL_LOCK;
    if (!*path) return;

    /* Without a queue, shared holders that overlap would keep timing out for ever. */
    char *queue_path = format_text("%s.queue", path);
    bool has_told = false;
    int queue = use == MACHINE_SHARED ? -1 : take(queue_path, LOCK_EX, &has_told);
    if (take(path, use == MACHINE_ALONE ? LOCK_EX : LOCK_SH, &has_told) < 0 &&
        use == MACHINE_ALONE) {
        tell_user("%s: %s; other heaplab commands may disturb this timing", path, strerror(errno));
    }
    if (queue >= 0) close(queue);
    free(queue_path);
    setenv(LOCK_VARIABLE, "", true); /* a heaplab that this one starts must not wait for it */
}
