# make mutants [MUTANTS='a b'] [ENGINES=afl]   how soon the fuzzers find planted defects
# make coverage                                the lines of allocators/ that the corpus reaches
# make corpus                                  fuzzes the built-ins, and renews the seed corpus

LIBRARY_SOURCES += $(call sources_in,fuzz/decoder fuzz/campaign) fuzz/globals.c

# `heaplab` links its hosts from these on first use, so that building it needs no clang.
all: $(patsubst %.c,build/obj/%.o,$(wildcard fuzz/hosts/*.c)) build/libheaplab.a build/libraries.txt

build/libraries.txt: Makefile
	@mkdir -p $(@D)
	@echo '-Wl,--as-needed $(LIBRARIES)' >$@

build/fuzz/play: build/obj/fuzz/tools/play.o build/libheaplab.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LINK_FLAGS) -rdynamic -o $@ $^ $(LIBRARIES)

.PHONY: mutants coverage corpus
mutants: all
	@ENGINES='$(ENGINES)' fuzz/mutants.sh $(MUTANTS)

coverage: all build/fuzz/play
	@fuzz/coverage.sh

corpus: all build/fuzz/play
	@fuzz/renew-corpus.sh
