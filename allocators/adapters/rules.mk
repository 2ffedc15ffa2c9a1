# system:boehm is built only where libgc is installed, and new enough (8.2) to have this function.
LIBGC_PROBE := $(shell $(CC) $(CPPFLAGS) -E -include gc/gc.h -xc /dev/null 2>/dev/null | \
	grep -o GC_set_disable_automatic_collection)

all: $(if $(LIBGC_PROBE),build/adapters/boehm.so)

build/adapters/boehm.so: allocators/adapters/boehm.c
	@mkdir -p $(@D)
	$(COMPILE) $(PLUGIN_FLAGS) $(CFLAGS) $(LINK_FLAGS) -o $@ $< -lgc

# Linked with a user's malloc-lab mm.c.
all: build/adapters/malloclab.o

build/adapters/malloclab.o: allocators/adapters/malloclab.c build/toolchain.txt
	@mkdir -p $(@D)
	$(COMPILE) -fPIC -fvisibility=hidden $(CFLAGS) -c -o $@ $<
