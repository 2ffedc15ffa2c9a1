/* A preload that shows a program the file "meminfo" as /proc/meminfo, and no control group. */
#include <fcntl.h>
#include <stdarg.h>
#include <string.h>

int open(const char *file, int oflag, ...) {
    va_list rest;
    va_start(rest, oflag);
    unsigned mode = oflag & O_CREAT ? va_arg(rest, unsigned) : 0;
    va_end(rest);
    if (strstr(file, "/sys/fs/cgroup")) return -1;
    return openat(AT_FDCWD, strcmp(file, "/proc/meminfo") == 0 ? "meminfo" : file, oflag, mode);
}
