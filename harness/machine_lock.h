/* Keeps a suite's timing apart from all other heaplab work on the machine, whoever started it.
 * The lock is the file $HEAPLAB_LOCK, or /tmp/heaplab.lock; an empty name switches it off. */
#ifndef HARNESS_MACHINE_LOCK_H
#define HARNESS_MACHINE_LOCK_H

typedef enum {
    MACHINE_SHARED,         /* waits only while something is being timed */
    MACHINE_SHARED_IN_TURN, /* also lets timing that is already waiting go first */
    MACHINE_ALONE,
} machine_use;

/* Waits, and says so. It is held until this process exits, and covers its children. */
void lock_machine(machine_use use);

#endif
