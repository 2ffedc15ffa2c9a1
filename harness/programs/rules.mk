# The small parent of each program that `heaplab programs` times.

STANDALONE += harness/programs/launcher.c

all: build/launcher

build/launcher: build/obj/harness/programs/launcher.o
	$(CC) $(CFLAGS) $(LINK_FLAGS) -o $@ $^
