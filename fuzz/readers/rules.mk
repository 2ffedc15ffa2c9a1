# make fuzz-readers [FUZZ_SECONDS=30]   fuzzes each trace reader, under ASan and UBSan
# make fuzz-reader-NAME                 one of them; "any" is detection, decompression and all

READERS := any hlt trace rep script mtrace valgrind heaptrack csv
FUZZ_SECONDS ?= 30
READER_BUILD := build/fuzz-readers
READER_OBJECTS := $(patsubst %.c,$(READER_BUILD)/obj/%.o,\
	$(wildcard support/*.c workloads/*.c workloads/formats/*.c workloads/graph/*.c))

$(READER_BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	clang $(LANGUAGE) $(WARNINGS) -MMD -MP $(INCLUDES) $(SANITIZE) -fsanitize=fuzzer-no-link -c -o $@ $<

$(READER_BUILD)/readers.a: $(READER_OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

$(READER_BUILD)/fuzz_reader: $(READER_BUILD)/obj/fuzz/readers/fuzz_reader.o $(READER_BUILD)/readers.a
	clang $(SANITIZE) -fsanitize=fuzzer -o $@ $^ $(LIBRARIES)

# The hlt reader is given what is inside the zstd stream, where a mutation means something.
$(READER_BUILD)/hlt/corpus/%: tests/data/formats/%.hlt
	@mkdir -p $(@D)
	zstd -qdc $< >$@

fuzz-reader-hlt: $(READER_BUILD)/hlt/corpus/version-1 $(READER_BUILD)/hlt/corpus/version-1-graph

.PHONY: fuzz-readers $(READERS:%=fuzz-reader-%)
fuzz-readers: $(READERS:%=fuzz-reader-%)

$(READERS:%=fuzz-reader-%): fuzz-reader-%: $(READER_BUILD)/fuzz_reader
	@mkdir -p $(READER_BUILD)/$*/corpus
	READER=$* $(READER_BUILD)/fuzz_reader -max_total_time=$(FUZZ_SECONDS) -max_len=2048 -timeout=20 \
		-verbosity=0 -print_final_stats=1 -dict=fuzz/readers/words.dict \
		-artifact_prefix=$(READER_BUILD)/$*/ $(READER_BUILD)/$*/corpus tests/data/formats
