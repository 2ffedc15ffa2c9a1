/* The figures, in the order of the report. Each array is in the file of its name, in this folder.
 */
#include "harness/report/figure.h"

extern const figure core_figures[];
extern const figure night_figures[];
extern const figure programs_figures[];
extern const figure thread_figures[];
extern const figure explain_figures[];
extern const figure collection_figures[];
extern const figure swapping_figures[];
extern const figure claim_figures[];

const figure *const figure_sets[] = {
    core_figures,       //
    night_figures,      //
    programs_figures,   //
    thread_figures,     //
    explain_figures,    //
    collection_figures, //
    swapping_figures,   //
    claim_figures,      //
    NULL,
};
