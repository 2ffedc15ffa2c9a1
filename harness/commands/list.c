#include "harness/command.h"

const command list_command = {.name = "list", .summary = ""};
