/* The commands. Each is defined in this folder. */
#include "harness/command.h"

extern const command list_command;
extern const command run_command;
extern const command check_command;
extern const command fuzz_command;
extern const command cold_command;
extern const command programs_command;
extern const command scale_command;
extern const command explain_command;
extern const command min_heap_command;
extern const command heap_sweep_command;
extern const command survival_sweep_command;
extern const command swap_command;
extern const command claims_command;
extern const command suite_command;
extern const command merge_command;
extern const command plot_command;
extern const command compare_command;
extern const command info_command;
extern const command convert_command;
extern const command record_command;
extern const command exec_command;

const command *const commands[] = {
    &list_command,           //
    &run_command,            //
    &check_command,          //
    &fuzz_command,           //
    &explain_command,        //
    &cold_command,           //
    &programs_command,       //
    &scale_command,          //
    &min_heap_command,       //
    &heap_sweep_command,     //
    &survival_sweep_command, //
    &swap_command,           //
    &claims_command,         //
    &suite_command,          //
    &merge_command,          //
    &plot_command,           //
    &compare_command,        //
    &info_command,           //
    &convert_command,        //
    &record_command,         //
    &exec_command,           //
    NULL,
};
