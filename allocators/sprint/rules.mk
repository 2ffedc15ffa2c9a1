# sprint as a malloc replacement, for LD_PRELOAD.

all: build/libsprint.so

# With the builtins, the compiler may turn calloc's malloc and memset into a call of calloc.
# initfirst is for lock.h.
build/libsprint.so: allocators/sprint/malloc.c build/toolchain.txt
	@mkdir -p build/obj/plugins
	$(COMPILE) -MF build/obj/plugins/libsprint.d $(PLUGIN_FLAGS) $(CFLAGS) -fvisibility=hidden \
		-fno-builtin-malloc -fno-builtin-calloc $(LINK_FLAGS) -Wl,-z,initfirst -o $@ $<
