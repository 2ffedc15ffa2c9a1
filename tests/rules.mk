# tests/unit/test_*.c   cmocka programs, built with ASan and UBSan like all that they link or load
# tests/cli/*.bats      the command line
# tests/bench/*.sh      benchmarks, with their C programs beside them

UNIT_TESTS := $(patsubst tests/unit/%.c,build/tests/%,$(wildcard tests/unit/test_*.c))
TEST_HELPERS := $(filter-out tests/unit/test_%,$(wildcard tests/unit/*.c))
SANITIZED_PLUGINS := $(PLUGINS:build/%=build/sanitized/%)
BENCH_PROGRAMS := $(patsubst tests/bench/%.c,build/bench/%,$(wildcard tests/bench/*.c))

build/sanitized/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) $(INCLUDES) $(SANITIZE) -c -o $@ $<

build/sanitized/plugins/%.so: %.c
	@mkdir -p $(@D)
	$(COMPILE) $(PLUGIN_FLAGS) $(SANITIZE) -o $@ $<

build/sanitized/libheaplab.a: $(patsubst %.c,build/sanitized/%.o,$(LIBRARY_SOURCES) $(TEST_HELPERS))
build/libheaplab.a: $(LIBRARY_SOURCES:%.c=build/obj/%.o)
build/sanitized/libheaplab.a build/libheaplab.a:
	@rm -f $@
	@$(AR) rcs $@ $^

build/tests/%: build/sanitized/tests/unit/%.o build/sanitized/libheaplab.a
	@mkdir -p $(@D)
	$(CC) $(SANITIZE) -o $@ $^ -lcmocka $(LIBRARIES)

build/bench/%: build/obj/tests/bench/%.o build/libheaplab.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LINK_FLAGS) -o $@ $^ $(LIBRARIES)

# One target per file, so that make runs them side by side: make unit-trace, make cli-run.
UNIT_RUNS := $(UNIT_TESTS:build/tests/test_%=unit-%)
CLI_RUNS := $(patsubst tests/cli/%.bats,cli-%,$(wildcard tests/cli/*.bats))
.PHONY: test tests bench lint $(UNIT_RUNS) $(CLI_RUNS)

$(UNIT_RUNS): unit-%: build/tests/test_% $(SANITIZED_PLUGINS)
	$<

$(CLI_RUNS): cli-%: all
	bats tests/cli/$*.bats

tests: $(UNIT_RUNS) $(CLI_RUNS)

test:
	@scripts/install-packages.sh build run test
	@$(MAKE) --silent --output-sync=target tests

bench: all $(BENCH_PROGRAMS)
	@for script in tests/bench/*.sh; do echo "== $$script"; $$script || exit; done

lint:
	@scripts/install-packages.sh build test lint
	@scripts/lint.sh
