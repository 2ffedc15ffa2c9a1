/* Progress and the time left, on standard error: one line rewritten on a terminal, and a line
 * now and then in a log. Work that ends quickly prints nothing. */
#ifndef SUPPORT_PROGRESS_H
#define SUPPORT_PROGRESS_H

#include <stdbool.h>

typedef struct {
    const char *task;
    double total, done; /* in any unit of work */
    double started, last_shown;
} progress;

progress progress_begin(const char *task, double total);
void progress_advance(progress *meter, double work, const char *item);
void progress_end(const progress *meter);

#endif
