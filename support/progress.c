#include "support/progress.h"

#include "support/clock.h"
#include "support/numbers.h"

#include <stdio.h>
#include <unistd.h>

progress progress_begin(const char *task, double total) {
    double now = seconds_now();
    return (progress){.task = task, .total = total, .started = now, .last_shown = now};
}

void progress_advance(progress *meter, double work, const char *item) {
    meter->done += work;
    bool on_terminal = isatty(STDERR_FILENO);
    double now = seconds_now();
    if (meter->done <= 0 || now - meter->last_shown < (on_terminal ? 0.2 : 10)) return;

    meter->last_shown = now;
    double share = meter->done < meter->total ? meter->done / meter->total : 1;
    short_text left = seconds_in_words((now - meter->started) * (1 - share) / share);
    fprintf(stderr, on_terminal ? "\r\033[K%s %.0f%%, %s left: %.40s" : "%s %.0f%%, %s left: %s\n",
            meter->task, 100 * share, left.text, item);
}

void progress_end(const progress *meter) {
    if (meter->last_shown > meter->started && isatty(STDERR_FILENO)) fputs("\r\033[K", stderr);
}
