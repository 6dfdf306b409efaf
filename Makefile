# Each target sets up what it needs in .venv. docs/development.md describes them.

PYTHON ?= python3
BUILD ?= release
TESTS ?= tests
PYTEST_ARGS ?= -n auto --maxprocesses 8 --dist worksteal
CASES ?= 100000
MID_SIZE_CASES ?= 3000
SEED ?= 0
RELEASE ?= 6fc8244

BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
REQUIREMENTS := import tomllib; toml = tomllib.load(open("pyproject.toml", "rb")); \
	print(*toml["build-system"]["requires"], *toml["project"]["dependencies"])
SOURCES := setup.py pyproject.toml $(shell find src/flatdepth -type f ! -name '*.pyc' ! -name '*.so')
STUBBED_MODULES := $(subst /,.,$(patsubst src/%.pyi,%,$(filter %.pyi,$(SOURCES))))

ifneq ($(shell command -v ccache),)
export CC := ccache $(CC)
endif
export OPENBLAS_NUM_THREADS := 1
export OMP_NUM_THREADS := 1
export FLATDEPTH_BUILD := $(BUILD)
unexport PYTHONPATH

# The release build is installed in .venv. Each other kind has a folder of its own, which goes first on the path.
INSTALLED := .venv/$(BUILD).installed
WITH_TESTING := .venv/$(BUILD).testing
RUN := $(BIN)/python
SITE = $(shell $(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("platlib"))')
ifneq ($(BUILD),release)
SITE := $(CURDIR)/build/$(BUILD)/site
DESTINATION := --upgrade --target "$(SITE)"
RUN := PYTHONPATH="$(SITE)" $(RUN)
endif

# Python itself is not instrumented, so the sanitizer's runtime is loaded before it, with the C++ runtime whose
# exceptions it intercepts. Python does not free everything at exit, so leaks are left to the tests that count memory.
ifeq ($(BUILD),sanitize)
RUN := LD_PRELOAD="$(shell $(CC) -print-file-name=libasan.so) $(shell $(CC) -print-file-name=libstdc++.so.6)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=print_stacktrace=1 $(RUN)
endif

.PHONY: demo test lint docs sanitize soak bench bench-quick bench-release install install-testing clean
.PRECIOUS: .venv/%.group
.NOTPARALLEL:

demo: install .venv/demo.group
	$(RUN) examples/demo.py

test: install-testing .venv/test.group
	$(RUN) -m pytest $(PYTEST_ARGS) $(TESTS)

lint: install .venv/lint.group
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/cython-lint $(filter %.pyx %.pxd %.pxi,$(SOURCES)) tests/kernels/testing.pyx
	$(BIN)/mypy
	$(RUN) -m mypy.stubtest --mypy-config-file pyproject.toml --allowlist .ci/stubtest-allowlist.txt \
		--ignore-unused-allowlist $(STUBBED_MODULES)

# The README is the front page. Sphinx writes the reference's pages beside its sources, so it reads a copy of them.
docs: install .venv/docs.group
	rm -rf build/manual build/manual-source
	mkdir -p build/manual-source/bench
	cp README.md build/manual-source/index.md
	cp -r CHANGELOG.md LICENSE docs examples build/manual-source
	cp -r bench/*.md bench/figures build/manual-source/bench
	$(RUN) -m sphinx --fail-on-warning --quiet --conf-dir docs --doctree-dir build/manual-source/.doctrees \
		build/manual-source build/manual
	@echo "Open build/manual/index.html."

# Capturing at the level of file descriptors would swallow a sanitizer's report.
sanitize:
	"$(MAKE)" test BUILD=sanitize PYTEST_ARGS="$(PYTEST_ARGS) --capture=sys"

soak: install .venv/test.group
	$(RUN) tests/support/soak.py --seed $(SEED) --cases $(CASES)
	$(RUN) tests/support/soak.py --seed $(SEED) --cases $(MID_SIZE_CASES) --mid-size
	$(RUN) tests/support/soak.py --seed $(SEED) --cases $(MID_SIZE_CASES) --large
	$(RUN) tests/support/soak.py --seed $(SEED) --cases $(MID_SIZE_CASES) --designs

# `make bench K=expression` measures some again, and keeps the other results.
bench: install-testing .venv/bench.group
	$(RUN) -m pytest bench --benchmark-json=build/bench.json $(if $(K),-k "$(K)")
	$(RUN) -m bench.report build/bench.json $(if $(K),--merge)

bench-quick: install-testing .venv/bench.group
	FLATDEPTH_BENCH=quick $(RUN) -m pytest bench --benchmark-json=build/quick.json
	$(RUN) -m bench.report build/quick.json --into build/quick

# `make bench-release K=pattern` times some cases.
bench-release: install .venv/bench.group build/$(RELEASE)/site
	$(RUN) -m bench.release build/$(RELEASE)/site "$(K)"

build/$(RELEASE)/site: | .venv/tools.installed
	$(PIP) --no-deps --target $@ "git+file://$(CURDIR)@$$(git rev-parse $(RELEASE))"

install: $(INSTALLED)

install-testing: $(WITH_TESTING)

clean:
	rm -rf .venv build dist src/*.egg-info

.venv/tools.installed: pyproject.toml
	@echo "Setting up .venv."
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Needs Python 3.11+: make PYTHON=python3.11")'
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(PIP) 'pip>=25.1'
	@$(PIP) $$($(BIN)/python -c '$(REQUIREMENTS)')
	@touch $@

.venv/%.group: .venv/tools.installed
	@echo "Installing the packages of the group '$*'."
	@$(PIP) --no-compile --group $*
	@touch $@

# Without build isolation, only the modules that changed are compiled again.
$(INSTALLED): .venv/tools.installed $(SOURCES)
	@echo "Compiling the $(BUILD) build. The first time takes about a minute."
	@$(PIP) --no-build-isolation --no-deps $(DESTINATION) .
	@touch $@

# The tests and the benchmarks reach single kernels through a module that is no part of the package.
$(WITH_TESTING): $(INSTALLED) tests/kernels/testing.pyx
	@$(BIN)/python setup.py --quiet build_testing --build-lib "$(SITE)"
	@touch $@
