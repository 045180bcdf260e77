# The commands of the README. CMake does the building.
BUILD ?= build
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
CALIBAR = $(BUILD)/calibar
SOURCES = $(shell find generators estimators harness studies -name '*.[ch]pp')
FUZZ_RUNS ?= 1000000

.PHONY: figures paper build deb test test-report test-install test-sanitized check baseline gate-proof \
  known-answers test-arm64 calibration-proof leaderboard peers bench fuzz lint format docs configure clean

## Figures 1-6 of the paper, from the study paper-quick, in out/paper-quick.
figures: build
	$(CALIBAR) run paper-quick

## The same at full scale. It continues where it was stopped.
paper: build
	$(CALIBAR) run paper --out results/paper

build: configure
	cmake --build $(BUILD) --parallel $(JOBS) --target calibar

deb: build
	@.ci/packages deb
	cpack --config $(BUILD)/CPackConfig.cmake -B $(BUILD)

test: configure
	cmake --build $(BUILD) --parallel $(JOBS) --target tests
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure --no-tests=error

## report.html in headless Chromium. It leaves screenshots in $(BUILD)/screenshots.
test-report: build
	@.ci/packages browser
	/usr/bin/python3 harness/report/page_test.py $(CALIBAR) $(BUILD)/screenshots

## FetchContent takes the last commit, not the working tree.
test-install: build
	@.ci/packages install-test
	.ci/install-test $(BUILD)

## The quick tests under ASan and UBSan. This build has no MPI, which tests that too.
SLOW_TESTS := IsingAt|Ising.Replicas|Ising.Agrees|Potts.Every|Potts.Two|Bootstrap.Distribution|Bootstrap.Variance
SLOW_TESTS := $(SLOW_TESTS)|Reweighting.Shifts|SubsamplingMatches|Recommended.Covers|Analyze.RunsEvery|^Grid.[^R]
SLOW_TESTS := $(SLOW_TESTS)|Shipped.PaperQuick|Scoring.(APooled|Coverage|TauInt|AReference|TruthIs)|Running.Gives
SLOW_TESTS := $(SLOW_TESTS)|^Observables.(Of|The|Random)|Check.(AHeavy|Gives|Passes|AProgram)
test-sanitized:
	@.ci/packages build
	cmake -S . -B $(BUILD)/sanitized -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS=-Og \
	  -DCALIBAR_SANITIZE=ON -DCALIBAR_MPI=OFF
	cmake --build $(BUILD)/sanitized --parallel $(JOBS) --target tests
	ctest --test-dir $(BUILD)/sanitized --parallel $(JOBS) --output-on-failure --no-tests=error -E '$(SLOW_TESTS)'

## Every estimator against the committed baseline, on other random numbers than the baseline's.
check: build
	$(CALIBAR) check regression --seed 2 --baseline results/regression/summary.csv --junit $(BUILD)/check.xml

## Renews that baseline, after a change that was meant.
baseline: build
	rm -rf $(BUILD)/baseline
	$(CALIBAR) run regression --no-figures --out $(BUILD)/baseline
	mkdir -p results/regression
	cp $(BUILD)/baseline/summary.csv $(BUILD)/baseline/manifest.json results/regression

## Adds the answers of new entries and new versions. It never changes one that is already known.
known-answers: configure
	cmake --build $(BUILD) --parallel $(JOBS) --target harness_test
	CALIBAR_ADD_KNOWN_ANSWERS=1 $(BUILD)/harness/harness_test --gtest_filter='KnownAnswers.*'

## The generators, cross-compiled for 64-bit Arm and run in an emulator, against their series here.
test-arm64:
	@.ci/packages build && .ci/packages arm64
	.ci/arm64-test $(BUILD)/arm64

gate-proof: configure
	cmake --build $(BUILD) --parallel $(JOBS) --target gate_proof
	$(BUILD)/gate_proof results/regression/summary.csv

calibration-proof: build
	python3 studies/calibration_proof.py $(CALIBAR)

leaderboard: build
	$(CALIBAR) run leaderboard --out results/leaderboard

peers: build
	@.ci/packages peers
	$(CALIBAR) run peers --fresh --out results/peers

## FILTER is a regular expression for the benchmarks to run.
bench: configure
	cmake --build $(BUILD) --parallel $(JOBS) --target calibar_bench
	$(BUILD)/calibar_bench --benchmark_filter='$(FILTER)'

## Each reader for FUZZ_RUNS inputs, under the sanitizers. What it finds is left in $(BUILD)/fuzz.
fuzz:
	@.ci/packages build && .ci/packages fuzz
	CXX=clang++ cmake -S . -B $(BUILD)/fuzz -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=None \
	  -DCMAKE_CXX_FLAGS=-O1 -DCALIBAR_SANITIZE=ON -DCALIBAR_FUZZ=ON -DCALIBAR_MPI=OFF -DCALIBAR_TESTS=OFF
	cmake --build $(BUILD)/fuzz --parallel $(JOBS)
	.ci/fuzz $(BUILD)/fuzz $(FUZZ_RUNS) $(JOBS)

lint: configure
	@.ci/packages lint
	.ci/include-order
	clang-format --dry-run --Werror $(SOURCES)
	run-clang-tidy -p $(BUILD) -j $(JOBS) -quiet '^(?!.*/build_info\.cpp)'
	/usr/bin/python3 -m flake8 studies harness .ci/include-order
	/usr/bin/python3 -m mypy --strict --cache-dir $(BUILD)/mypy studies .ci/include-order

format:
	clang-format -i $(SOURCES)

docs: build
	$(CALIBAR) list --markdown > docs/keys.md

configure:
	@.ci/packages build
	cmake -S . -B $(BUILD) -G Ninja -DCMAKE_BUILD_TYPE=Release --log-level=WARNING $(CMAKE_FLAGS)

clean:
	rm -rf $(BUILD)
