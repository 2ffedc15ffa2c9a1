/* Preloaded into Slurm's daemons. They listen at the address of the machine's name, which need not
 * be the loopback's, so they are told that its name is localhost. */
#include <stdio.h>
#include <unistd.h>

int gethostname(char *name, size_t len) {
    snprintf(name, len, "localhost");
    return 0;
}
