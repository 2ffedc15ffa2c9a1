#include "fuzz/campaign/shrink.h"
#include "harness/passes/anatomy.h"
#include "harness/passes/collecting.h"
#include "harness/passes/collector_survey.h"
#include "harness/passes/equilibrium.h"
#include "harness/passes/first_failure.h"
#include "harness/passes/hole_survey.h"
#include "harness/passes/kernel_timing.h"
#include "harness/passes/latency.h"
#include "harness/passes/passes.h"
#include "harness/passes/robson.h"
#include "harness/passes/stray_writes.h"
#include "harness/passes/swapping.h"
#include "harness/passes/threaded.h"

const pass *const passes[] = {
    &describe_pass,         //
    &verify_pass,           //
    &space_pass,            //
    &counting_pass,         //
    &collecting_pass,       //
    &timing_pass,           //
    &single_pass,           //
    &threaded_space_pass,   //
    &threaded_timing_pass,  //
    &robson_pass,           //
    &swapping_pass,         //
    &anatomy_pass,          //
    &first_failure_pass,    //
    &latency_pass,          //
    &shrink_pass,           //
    &equilibrium_pass,      //
    &hole_survey_pass,      //
    &kernel_timing_pass,    //
    &stray_writes_pass,     //
    &collector_survey_pass, //
    &decoy_pass,            //
    NULL,
};
