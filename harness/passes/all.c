#include "fuzz/campaign/shrink.h"
#include "harness/passes/anatomy.h"
#include "harness/passes/collecting.h"
#include "harness/passes/first_failure.h"
#include "harness/passes/latency.h"
#include "harness/passes/passes.h"
#include "harness/passes/robson.h"
#include "harness/passes/swapping.h"

const pass *const passes[] = {
    &describe_pass,      //
    &verify_pass,        //
    &space_pass,         //
    &counting_pass,      //
    &collecting_pass,    //
    &timing_pass,        //
    &single_pass,        //
    &robson_pass,        //
    &swapping_pass,      //
    &anatomy_pass,       //
    &first_failure_pass, //
    &latency_pass,       //
    &shrink_pass,        //
    NULL,
};
