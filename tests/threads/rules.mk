# make thread-tests: our own threaded code under ThreadSanitizer, which cannot share a build with
# the other sanitizers. Only the files that the test needs are built.

THREAD_SANITIZE := -O1 -g -fsanitize=thread
THREAD_TEST_SOURCES := $(wildcard tests/threads/*.c) allocators/sprint.c \
	$(addprefix harness/threads/,checking.c crew.c mailbox.c race.c relay.c schedule.c sharing.c) \
	$(filter-out %/watch.c,$(wildcard harness/checker/*.c)) \
	$(addprefix harness/,arena.c heap.c exec/preload/gate.c) \
	$(addprefix workloads/,builder.c id_map.c trace.c graph/edges.c graph/lowering.c) \
	$(addprefix workloads/recorder/,address_map.c transcript.c preload/log.c) \
	$(addprefix support/,files.c memory.c numbers.c problem.c)

build/thread-sanitized/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) $(INCLUDES) $(THREAD_SANITIZE) -c -o $@ $<

build/thread-sanitized/allocators/sprint.o: THREAD_SANITIZE += -fno-strict-aliasing

build/tests/threads: $(THREAD_TEST_SOURCES:%.c=build/thread-sanitized/%.o)
	@mkdir -p $(@D)
	$(CC) $(THREAD_SANITIZE) -o $@ $^ -lcmocka -lm -lpthread

.PHONY: thread-tests
thread-tests: build/tests/threads
	tests/threads/run.sh $<

tests: thread-tests
