# The commands of the README. CMake does the building.
BUILD ?= build
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
CALIBAR = $(BUILD)/calibar
SOURCES = $(shell find generators estimators harness studies docs -name '*.[ch]pp')

.PHONY: figures build test bench lint format docs configure clean

## Figures 1-6 of the paper, from the study paper-quick, in out/paper-quick.
figures: build
	$(CALIBAR) run paper-quick

build: configure
	cmake --build $(BUILD) --parallel $(JOBS) --target calibar

test: configure
	cmake --build $(BUILD) --parallel $(JOBS) --target tests
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure --no-tests=error

## FILTER is a regular expression for the benchmarks to run.
bench: configure
	cmake --build $(BUILD) --parallel $(JOBS) --target calibar_bench
	$(BUILD)/calibar_bench --benchmark_filter='$(FILTER)'

lint: configure
	@.ci/packages lint
	clang-format --dry-run --Werror $(SOURCES)
	printf '%s\n' $(filter %.cpp,$(SOURCES)) | xargs -n 1 -P $(JOBS) clang-tidy -p $(BUILD) --quiet

format:
	clang-format -i $(SOURCES)

docs: build
	$(CALIBAR) list --markdown > docs/keys.md

configure:
	@.ci/packages build
	cmake -S . -B $(BUILD) -G Ninja -DCMAKE_BUILD_TYPE=Release --log-level=WARNING $(CMAKE_FLAGS)

clean:
	rm -rf $(BUILD)
