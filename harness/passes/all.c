#include "harness/passes/passes.h"

const pass *const passes[] = {
    &describe_pass, //
    &verify_pass,   //
    &space_pass,    //
    &counting_pass, //
    &timing_pass,   //
    &single_pass,   //
    NULL,
};
