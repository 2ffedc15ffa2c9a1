/* How the manifests of two runs differ: machine, compiler, settings, versions and traces. */
#ifndef HARNESS_COMPARE_CIRCUMSTANCES_H
#define HARNESS_COMPARE_CIRCUMSTANCES_H

#include "harness/report/saved_run.h"

/* Adds a sentence for each difference. */
void note_circumstances(word_list *notes, const saved_run *old, const saved_run *new);

#endif
