/* A plug-in's global and thread-local variables as they were when it was loaded. Putting them back
 * before each input makes it fail as it would in a new process, where a finding is replayed. */
#ifndef FUZZ_GLOBALS_H
#define FUZZ_GLOBALS_H

/* `member` is the address of anything in the plug-in. A process keeps one such record. */
void globals_save(const void *member);
void globals_restore(void);

#endif
