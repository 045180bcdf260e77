# The commands of the README. CMake does the building.
BUILD ?= build
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
CALIBAR = $(BUILD)/calibar
SOURCES = $(shell find generators estimators harness studies -name '*.[ch]pp')
FUZZ_RUNS ?= 1000000
# The studies that `make results` runs, unless WHAT names others.
STUDIES = free-energies peaks critical-point derived gupta-vats fits transport cross-integrals paper-quick benchmark \
  leaderboard realistic burn-in stopping one-run-or-many same-seed short-chains published quantiles warnings defaults \
  defaults-analyses defaults-benchmark blocking-chapter engines lecture \
  open-questions potts reweighting
PYTHON = $(abspath $(BUILD))/venv/bin/python
PEERS_PYTHON = $(abspath $(BUILD))/peers/bin/python
COMPILE = cmake --build $(BUILD) --parallel $(JOBS) --target
WITH_PACKAGE = PYTHONPATH=$(abspath $(BUILD))/python
ONE_THREAD = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
KEEP_RESULTS = studies/tools/keep-results $(CALIBAR) $(BUILD)/results

.PHONY: figures paper build deb wheel manual test check results prove bench tune fuzz lint format docs clean \
  programs test-python test-report test-manual test-optional test-install test-fetch test-sanitized build-sanitized \
  configure configure-python python-package

## Figures 1-6 of the paper, from the study paper-quick, in out/paper-quick.
figures: build
	$(CALIBAR) run paper-quick

## The same at full scale, with its figures and report. It continues where it was stopped.
paper: build
	$(CALIBAR) run paper --out results/paper

build: configure
	$(COMPILE) calibar

deb: build
	@.ci/packages deb
	cpack --config $(BUILD)/CPackConfig.cmake -B $(BUILD)

test: configure
	$(COMPILE) tests
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure --no-tests=error

## The programs that no test runs: the proofs, the tuning, the fuzzers and the smaller example.
programs: configure
	$(COMPILE) other_programs

## The manual as a site that needs no network, in $(BUILD)/manual. A warning is an error.
manual: configure-python
	@.ci/packages manual
	$(COMPILE) _native
	rm -rf $(BUILD)/manual $(BUILD)/manual-source
	$(PYTHON) docs/site/gather.py $(BUILD)/manual-source
	$(WITH_PACKAGE) $(PYTHON) -m sphinx --quiet --fail-on-warning \
	  --doctree-dir $(BUILD)/manual-source/doctrees $(BUILD)/manual-source $(BUILD)/manual
	cp $(BUILD)/manual/README.html $(BUILD)/manual/index.html
	@echo "Open $(BUILD)/manual/index.html"

## That site in headless Chromium. It leaves screenshots in $(BUILD)/screenshots.
test-manual: manual
	@.ci/packages browser
	PYTHONPATH=harness/report /usr/bin/python3 docs/site/site_test.py $(BUILD)/manual $(BUILD)/screenshots

## report.html in headless Chromium. It leaves screenshots in $(BUILD)/screenshots.
test-report: build
	@.ci/packages browser
	/usr/bin/python3 harness/report/page_test.py $(CALIBAR) $(BUILD)/screenshots

## The Python package, its docstrings and the notebook.
test-python: python-package
	@.ci/packages latex
	PATH=$(abspath $(BUILD)):$(dir $(PYTHON)):$$PATH $(WITH_PACKAGE) \
	  $(PYTHON) -m pytest -q --doctest-modules harness/python/*_test.py $(BUILD)/python/calibar

## A wheel that carries its own libraries and their licences, in $(BUILD)/wheel.
wheel: $(BUILD)/venv/installed
	@.ci/packages build
	rm -rf $(BUILD)/wheel
	$(PYTHON) -m pip install -q auditwheel patchelf wheel
	$(PYTHON) -m pip wheel -q --no-deps --wheel-dir $(BUILD)/wheel/plain .
	PATH=$(dir $(PYTHON)):$$PATH auditwheel repair --strip --wheel-dir $(BUILD)/wheel $(BUILD)/wheel/plain/*.whl
	$(PYTHON) harness/packaging/add_licences.py $(BUILD)/wheel/*.whl

## Configuring with libraries that are only half installed, or that have gone since the last time.
test-optional:
	@.ci/packages build
	.ci/optional-test

test-install: build
	@.ci/packages install-test
	.ci/install-test $(BUILD)

## FetchContent takes the last commit, not the working tree. With UNITY=OFF it builds the harness too, and each file
## on its own, so that no missing include can hide.
test-fetch:
	@.ci/packages build && .ci/packages install-test
	.ci/fetch-test $(UNITY)

## All tests but those of .ci/slow-tests, under ASan and UBSan. This build has no MPI, which tests that too.
test-sanitized: build-sanitized
	ctest --test-dir $(BUILD)/sanitized --parallel $(JOBS) --output-on-failure --no-tests=error

build-sanitized:
	@.ci/packages build
	cmake -S . -B $(BUILD)/sanitized -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS=-Og \
	  -DCALIBAR_SANITIZE=ON -DCALIBAR_MPI=OFF
	cmake --build $(BUILD)/sanitized --parallel $(JOBS) --target tests

## Every estimator against the committed baseline, on other random numbers than the baseline's.
check: build
	$(CALIBAR) check regression --seed 2 --baseline results/regression/summary.csv --junit $(BUILD)/check.xml

## Renews what is committed. WHAT names studies, or any of peers, lammps, challenges, baseline and known-answers.
## Commit first, as each manifest names the commit.
results: $(addprefix results.,$(or $(WHAT),$(STUDIES)))

results.%: build
	$(KEEP_RESULTS) $*

# Other people's estimators run in an environment of their own. The studies find its Python on the PATH.
results.peers: python-package $(BUILD)/peers/installed
	@.ci/packages peers
	PATH=$(dir $(PEERS_PYTHON)):$$PATH $(ONE_THREAD) $(KEEP_RESULTS) $(basename $(notdir $(wildcard studies/peers/*.toml)))
	PATH=$(dir $(PEERS_PYTHON)):$$PATH $(ONE_THREAD) $(WITH_PACKAGE) python studies/peers/adapters/time_peers.py \
	  >results/peers/seconds.csv

results.lammps: build
	@.ci/packages lammps
	$(KEEP_RESULTS) studies/lammps/*.toml

# A challenge to every built-in estimator, for docs/choosing.md. Remove its table first, to renew it.
results.challenges: python-package
	$(WITH_PACKAGE) $(PYTHON) studies/tools/challenges.py results/challenges

# The baseline of `make check`, after a change that was meant.
results.baseline: build
	rm -rf $(BUILD)/baseline
	$(CALIBAR) run regression --no-figures --out $(BUILD)/baseline
	cp $(BUILD)/baseline/summary.csv $(BUILD)/baseline/manifest.json results/regression

# It adds the answers of new entries and new versions, and never changes one that is already known.
results.known-answers: configure
	$(COMPILE) harness_test
	CALIBAR_ADD_KNOWN_ANSWERS=1 $(BUILD)/harness/harness_test --gtest_filter='KnownAnswers.*'

## The checks that are too slow for CI. WHAT names any of gate, verdict, challenge, calibration, wheel and arm64.
prove: $(addprefix prove.,$(or $(WHAT),gate verdict challenge calibration))

prove.gate: configure
	$(COMPILE) gate_proof
	$(BUILD)/gate_proof results/regression/summary.csv

prove.verdict prove.challenge: prove.%: python-package
	$(WITH_PACKAGE) $(ONE_THREAD) $(PYTHON) studies/proofs/$*.py

prove.calibration: build
	python3 studies/proofs/calibration.py $(CALIBAR)

prove.wheel: wheel
	.ci/wheel-test $(BUILD)/wheel/*.whl

# The generators, cross-compiled for 64-bit Arm and run in an emulator, against their series here.
prove.arm64:
	@.ci/packages build && .ci/packages arm64
	.ci/arm64-test $(BUILD)/arm64

## Measures speed. WHAT names any of loops, everyday, fit, mbar, derived and workers.
bench: $(addprefix bench.,$(or $(WHAT),loops))

# FILTER is a regular expression for the benchmarks to run.
bench.loops: configure
	$(COMPILE) calibar_bench
	$(BUILD)/calibar_bench --benchmark_filter='$(FILTER)'

# Whole commands and Python calls, beside NumPy and pyerrors. ROWS names some of them.
bench.everyday: python-package $(BUILD)/peers/installed
	@.ci/packages time
	$(WITH_PACKAGE) $(PEERS_PYTHON) studies/speed/everyday.py $(CALIBAR) $(ROWS)

bench.fit bench.mbar: bench.%: python-package $(BUILD)/peers/installed
	$(WITH_PACKAGE) $(ONE_THREAD) $(PEERS_PYTHON) studies/speed/$*.py

bench.derived bench.workers: bench.%: python-package
	$(WITH_PACKAGE) $(PYTHON) studies/speed/$*.py

## Fits the constants of `recommended`, or with WHAT=transport those of the transport coefficients. WHAT=ablation
## shows what each ingredient of `recommended` buys.
tune: TUNER = fit_$(if $(filter transport,$(WHAT)),transport,recommended)
tune: configure
	$(COMPILE) $(TUNER)
	$(BUILD)/$(TUNER) $(addprefix --,$(WHAT))

$(BUILD)/peers/installed: studies/peers/adapters/requirements.txt
$(BUILD)/venv/installed: harness/python/requirements.txt docs/site/requirements.txt
$(BUILD)/peers/installed $(BUILD)/venv/installed:
	@.ci/packages python
	/usr/bin/python3 -m venv $(@D)
	$(@D)/bin/pip install -q --no-compile $(addprefix -r ,$^)
	touch $@

## Each reader for FUZZ_RUNS inputs, under the sanitizers. What it finds is left in $(BUILD)/fuzz.
fuzz:
	@.ci/packages build && .ci/packages fuzz
	CXX=clang++ cmake -S . -B $(BUILD)/fuzz -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=None \
	  -DCMAKE_CXX_FLAGS=-O1 -DCALIBAR_SANITIZE=ON -DCALIBAR_FUZZ=ON -DCALIBAR_MPI=OFF -DCALIBAR_TESTS=OFF
	cmake --build $(BUILD)/fuzz --parallel $(JOBS)
	.ci/fuzz $(BUILD)/fuzz $(FUZZ_RUNS) $(JOBS)

lint: configure-python
	@.ci/packages lint
	.ci/include-order
	clang-format --dry-run --Werror $(SOURCES)
	run-clang-tidy -p $(BUILD) -j $(JOBS) -quiet '^(?!.*/build_info\.cpp)'
	/usr/bin/python3 -m flake8 docs studies harness .ci/include-order .ci/check-links
	$(PYTHON) -m mypy --strict --scripts-are-modules --cache-dir $(BUILD)/mypy studies harness/python/calibar \
	  harness/packaging docs/site/conf.py docs/site/gather.py .ci/include-order .ci/check-links

format:
	@clang-format -i $(SOURCES)

docs: build
	$(CALIBAR) list --markdown > docs/keys.md

## A folder from before the machine changed may remember a compiler, a generator or a place that is gone.
CONFIGURE = cmake -S . -B $(BUILD) -G Ninja -DCMAKE_BUILD_TYPE=Release --log-level=WARNING $(CMAKE_FLAGS)
configure:
	@.ci/packages build
	@if [ ! -e $(BUILD)/CMakeCache.txt ]; then $(CONFIGURE); \
	elif said=$$($(CONFIGURE) 2>&1); then [ -z "$$said" ] || echo "$$said"; \
	else echo "calibar: the settings kept in $(BUILD) no longer work, so it is configured afresh"; $(CONFIGURE) --fresh; fi

configure-python: $(BUILD)/venv/installed
	$(MAKE) --no-print-directory configure CMAKE_FLAGS='$(CMAKE_FLAGS) -DCALIBAR_PYTHON=ON -DPython_EXECUTABLE=$(PYTHON)'

python-package: configure-python
	$(COMPILE) calibar _native

clean:
	rm -rf $(BUILD)
