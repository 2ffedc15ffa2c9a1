# The library that `heaplab exec` preloads, with the parts of the harness that it needs.

EXEC_SOURCES := $(wildcard harness/exec/preload/*.c)
EXEC_PARTS := $(addprefix harness/,arena.c heap.c loader.c loader_system.c) workloads/id_map.c \
	$(addprefix support/,memory.c numbers.c problem.c) \
	$(filter-out %/watch.c,$(wildcard harness/checker/*.c))
STANDALONE += $(EXEC_SOURCES)

all: build/exec.so

build/obj/exec/%.o: %.c build/toolchain.txt
	@mkdir -p $(@D)
	$(COMPILE) $(INCLUDES) $(CFLAGS) -fPIC -fvisibility=hidden -ffunction-sections \
		$(ENTRY_FLAGS) -c -o $@ $<

build/obj/exec/harness/exec/preload/entry_points.o: ENTRY_FLAGS := -fno-builtin -fsemantic-interposition

build/exec.so: $(patsubst %.c,build/obj/exec/%.o,$(EXEC_SOURCES) $(EXEC_PARTS)) \
		build/obj/workloads/recorder/preload/exec_hooks.o
	$(CC) $(CFLAGS) $(LINK_FLAGS) -shared -Wl,--gc-sections,-z,defs -o $@ $^ -ldl -lpthread
