/* The commands. Each is defined in the file of its name, in this folder. */
#include "harness/command.h"

extern const command list_command;
extern const command info_command;
extern const command convert_command;
extern const command record_command;

const command *const commands[] = {
    &list_command,    //
    &info_command,    //
    &convert_command, //
    &record_command,  //
    NULL,
};
