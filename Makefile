# make          build/heaplab and the built-in plug-ins
# make test     unit, property and command-line tests
# make lint     formatting, clang-tidy, shellcheck and the strict compile
# make install  under PREFIX; make deb for a package
# make bench    the speed and memory targets; run it on an idle machine
#
# Sources are found by folder, so a new allocator, reader or test needs no edit here.
# A folder that builds something of its own has a rules.mk.

MAKEFLAGS += --no-builtin-rules --no-print-directory
ifeq ($(MAKELEVEL)$(filter -j%,$(MAKEFLAGS)),0)
MAKEFLAGS += -j$(shell nproc)
endif
.DELETE_ON_ERROR:
.SECONDARY:

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
# Fused multiply-add would make a seed give different traces on different processors.
LANGUAGE := -std=c11 -D_GNU_SOURCE -ffp-contract=off
INCLUDES := -I. -Iallocators
# Allocators view the same bytes as headers, links and payload.
PLUGIN_FLAGS := -Iallocators -fPIC -shared -fno-strict-aliasing -fno-semantic-interposition
SANITIZE := -Og -g1 -fsanitize=address,undefined -fno-sanitize-recover=all
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) -MMD -MP
# Binding at start-up keeps the dynamic linker out of every measurement.
LINK_FLAGS = -Wl,-z,now $(LDFLAGS)
LIBRARIES := -ljansson -lzstd -lz -lm -ldl -lpthread

sources_in = $(sort $(shell find $(wildcard $(1)) -name '*.c'))

# A rules.mk adds to STANDALONE the sources that are not part of the command.
STANDALONE := harness/main.c
LIBRARY_SOURCES = $(filter-out $(STANDALONE),$(call sources_in,support workloads harness))
PLUGIN_SOURCES := $(wildcard allocators/*.c allocators/collectors/*.c)
PLUGINS := $(patsubst %.c,build/plugins/%.so,$(notdir $(PLUGIN_SOURCES)))
vpath %.c allocators allocators/collectors

.PHONY: all clean always
all: build/heaplab build/commit.txt $(PLUGINS)

include $(filter-out tests/rules.mk,$(wildcard */rules.mk */*/rules.mk))
include $(wildcard tests/rules.mk)

build/heaplab: build/obj/harness/main.o $(LIBRARY_SOURCES:%.c=build/obj/%.o)
	$(CC) $(CFLAGS) $(LINK_FLAGS) -o $@ $^ $(LIBRARIES)

build/obj/%.o: %.c build/toolchain.txt
	@mkdir -p $(@D)
	$(COMPILE) $(INCLUDES) $(CFLAGS) -c -o $@ $<

build/plugins/%.so: %.c build/toolchain.txt
	@mkdir -p $(@D) build/obj/plugins
	$(COMPILE) -MF build/obj/plugins/$*.d $(PLUGIN_FLAGS) $(CFLAGS) $(LINK_FLAGS) -o $@ $<

# A run's manifest quotes these two files. A change of compiler or flags rebuilds everything, so
# that what it quotes is true.
build/toolchain.txt: always
	@mkdir -p $(@D)
	@printf 'compiler: %s\nflags: %s\n' "$$($(CC) --version | head -n 1)" \
		'$(subst ',,$(strip $(LANGUAGE) $(CPPFLAGS) $(CFLAGS)))' >$@.new
	@cmp -s $@.new $@ && rm $@.new || mv $@.new $@

# Git may refuse root a user's checkout, and `make install` must then keep what `make` found.
build/commit.txt: always
	@mkdir -p $(@D)
	@commit=$$(git describe --always --dirty --abbrev=40 2>/dev/null) || [ ! -f $@ ] || exit 0; \
		echo "commit: $${commit:-unknown}" >$@

clean:
	rm -rf build

-include $(shell find build -name '*.d' 2>/dev/null)
