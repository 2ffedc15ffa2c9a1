# The library that `heaplab record` preloads into the program.

RECORDER_SOURCES := $(wildcard workloads/recorder/preload/*.c)
STANDALONE += $(RECORDER_SOURCES)

all: build/recorder.so

build/obj/workloads/recorder/preload/%.o: workloads/recorder/preload/%.c
	@mkdir -p $(@D)
	$(COMPILE) $(INCLUDES) $(CFLAGS) -fPIC -fvisibility=hidden -fno-builtin -c -o $@ $<

build/recorder.so: $(RECORDER_SOURCES:%.c=build/obj/%.o)
	$(CC) $(CFLAGS) $(LINK_FLAGS) -shared -o $@ $^ -ldl -lpthread
