/* The figures, in the order of the report. Each array is in the file of its name, in this folder.
 */
#include "harness/report/figure.h"

extern const figure core_figures[];

const figure *const figure_sets[] = {
    core_figures, //
    NULL,
};
