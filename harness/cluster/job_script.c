#include "harness/cluster/job_script.h"

#include "support/files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Users' text comes only after the first command, where sbatch has stopped looking for #SBATCH
 * lines, and only in quotes. Slurm's options go on its command line. */
#define JOB_SCRIPT                                                                                 \
    "#!/bin/sh\n"                                                                                  \
    "# One shard of a heaplab suite. Written by `heaplab suite --slurm`.\n"                        \
    "shard=$SLURM_ARRAY_TASK_ID node=$(uname -n)\n"                                                \
    "shards=%s\n"                                                                                  \
    "exec >>\"$shards/$shard.log\" 2>&1\n"                                                         \
    "echo \"job $SLURM_JOB_ID started on $node\"\n"                                                \
    "cd %s || exit 2\n"                                                                            \
    "# A partition can overrule --exclusive. Tasks that meet on a node then take turns.\n"         \
    "exec 9>>\"$shards/$node.lock\"\n"                                                             \
    "flock 9\n"                                                                                    \
    "exec %s --shard \"$shard/%zu\" -o \"$shards/$shard\"\n"

bool write_job_script(const job_array *array, const char *path, problem *why) {
    char *here = getcwd(NULL, 0);
    if (!here) return refuse(why, "the current folder: %s", strerror(errno));
    char *shards = quoted_for_shell((char *[]){array->folder, NULL});
    char *workplace = quoted_for_shell((char *[]){here, NULL});
    char *command = quoted_for_shell(array->command.items);
    new_file script;
    bool ok = new_file_open(&script, path, why);
    if (ok) fprintf(script.stream, JOB_SCRIPT, shards, workplace, command, array->shard_count);
    free(command);
    free(workplace);
    free(shards);
    free(here);
    return ok && new_file_commit(&script, why);
}
