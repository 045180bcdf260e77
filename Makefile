# The commands of the README. CMake does the building.
BUILD ?= build
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
CALIBAR = $(BUILD)/calibar
SOURCES = $(shell find generators estimators harness studies docs -name '*.[ch]pp')

.PHONY: figures paper build test check baseline gate-proof peers bench lint format docs configure clean

## Figures 1-6 of the paper, from the study paper-quick, in out/paper-quick.
figures: build
	$(CALIBAR) run paper-quick

## The same at full scale. It continues where it was stopped.
paper: build
	$(CALIBAR) run paper --out results/paper

build: configure
	cmake --build $(BUILD) --parallel $(JOBS) --target calibar

test: configure
	cmake --build $(BUILD) --parallel $(JOBS) --target tests
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure --no-tests=error

## Every estimator against the committed baseline, on other random numbers than the baseline's.
check: build
	$(CALIBAR) check regression --seed 2 --baseline results/regression/summary.csv --junit $(BUILD)/check.xml

## Renews that baseline, after a change that was meant.
baseline: build
	rm -rf $(BUILD)/baseline
	$(CALIBAR) run regression --no-figures --out $(BUILD)/baseline
	mkdir -p results/regression
	cp $(BUILD)/baseline/summary.csv $(BUILD)/baseline/manifest.json results/regression

gate-proof: configure
	cmake --build $(BUILD) --parallel $(JOBS) --target gate_proof
	$(BUILD)/gate_proof results/regression/summary.csv

peers: build
	@.ci/packages peers
	$(CALIBAR) run peers --fresh --out results/peers

## FILTER is a regular expression for the benchmarks to run.
bench: configure
	cmake --build $(BUILD) --parallel $(JOBS) --target calibar_bench
	$(BUILD)/calibar_bench --benchmark_filter='$(FILTER)'

lint: configure
	@.ci/packages lint
	clang-format --dry-run --Werror $(SOURCES)
	printf '%s\n' $(filter %.cpp,$(SOURCES)) | xargs -n 1 -P $(JOBS) clang-tidy -p $(BUILD) --quiet
	/usr/bin/python3 -m flake8 studies
	/usr/bin/python3 -m mypy --strict --cache-dir $(BUILD)/mypy studies/adapters

format:
	clang-format -i $(SOURCES)

docs: build
	$(CALIBAR) list --markdown > docs/keys.md

configure:
	@.ci/packages build
	cmake -S . -B $(BUILD) -G Ninja -DCMAKE_BUILD_TYPE=Release --log-level=WARNING $(CMAKE_FLAGS)

clean:
	rm -rf $(BUILD)
