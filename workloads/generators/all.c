/* The generators, in the order in which they are listed. */
#include "workloads/generators/generator.h"

extern const generator steady_generator;
extern const generator ramp_generator;
extern const generator peaks_generator;
extern const generator plateau_generator;
extern const generator phases_generator;
extern const generator growth_generator;
extern const generator fill_generator;
extern const generator knuth_generator;
extern const generator alternating_generator;
extern const generator mixed_generator;
extern const generator churn_generator;
extern const generator server_generator;
extern const generator producer_consumer_generator;
extern const generator false_sharing_generator;
extern const generator binary_trees_generator;
extern const generator list_generator;
extern const generator cycles_generator;
extern const generator lru_generator;
extern const generator mutation_generator;
extern const generator survival_generator;
extern const generator first_generator;
extern const generator shuffle_generator;
extern const generator copies_generator;

const generator *const generators[] = {
    &steady_generator,            //
    &ramp_generator,              //
    &peaks_generator,             //
    &plateau_generator,           //
    &phases_generator,            //
    &growth_generator,            //
    &fill_generator,              //
    &knuth_generator,             //
    &alternating_generator,       //
    &mixed_generator,             //
    &churn_generator,             //
    &server_generator,            //
    &producer_consumer_generator, //
    &false_sharing_generator,     //
    &binary_trees_generator,      //
    &list_generator,              //
    &cycles_generator,            //
    &lru_generator,               //
    &mutation_generator,          //
    &survival_generator,          //
    &first_generator,             //
    &shuffle_generator,           //
    &copies_generator,            //
    NULL,
};
