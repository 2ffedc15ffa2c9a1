/* Where a result came from: the build, the machine and the libraries. */
#ifndef HARNESS_PROVENANCE_H
#define HARNESS_PROVENANCE_H

#include "harness/subject.h"
#include "support/json.h"

json_t *describe_build(void);
json_t *describe_machine(void);
json_t *describe_environment(void); /* the variables that tune a malloc or build a plug-in */
json_t *describe_tool(const char *tool);
json_t *describe_subject(const subject *who);

#endif
