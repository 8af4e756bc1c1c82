PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check -c constraints.txt
PYTEST := $(BIN)/pytest -n 2 --dist loadfile

# The tests start hundreds of processes, and each would compile every module that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all lint bench wheel three install-check

demo: $(VENV)/.installed
	$(BIN)/grouser run dozer-v-ditch

test: $(VENV)/.installed-dev
	$(PYTEST) -m "not slow"

test-all: test
	$(PYTEST) -m slow

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-dev
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/terrain.py
	$(BIN)/python benchmarks/strings.py
	$(BIN)/python benchmarks/live.py

# It carries the usual kernels, for each level of x86-64 that this processor has.
wheel: $(VENV)/.installed-dev
	work=$$(mktemp -d) && trap 'rm -rf "$$work" mechanics/_kernels' EXIT && \
	for level in $$($(BIN)/python -c 'from mechanics.compiled.compile_cache import levels; print(*levels())'); do \
		echo NUMBA_CPU_NAME=$$level GROUSER_CACHE="$$work/$$level" $(BIN)/python -m grouser.simulation.precompile; \
	done | NUMBA_CPU_FEATURES= xargs -r -L 1 -P 2 env && \
	mkdir mechanics/_kernels && find "$$work" -name '*.lock' -delete && \
	find "$$work" -type d -name '*-llvm*' -exec cp -r {} mechanics/_kernels ';' && \
	$(BIN)/python -m build --wheel --no-isolation

# Needs Node. Its outcome is committed, so that installing does not.
WEB := $(CURDIR)/grouser/report/web
three:
	work=$$(mktemp -d) && trap 'rm -rf "$$work"' EXIT && cd "$$work" && \
	npm install --no-save three@0.188.0 esbuild@0.28.2 && \
	NODE_PATH=node_modules npx esbuild $(WEB)/three.entry.js --bundle --minify --global-name=THREE \
		--legal-comments=inline --outfile=$(WEB)/three.min.js && \
	cp node_modules/three/LICENSE $(WEB)/three.LICENSE

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Grouser needs Python 3.11 or newer. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -e .
	touch $@

# Apart from the above, so that the demo does not wait for the test tools to download.
$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --no-compile -e '.[dev]'
	touch $(VENV)/.installed $@

# Installs a wheel, and then this repository by its git URL, each into an empty environment.
install-check: $(VENV)/.installed-dev
	work=$$(mktemp -d) && trap 'rm -rf "$$work"' EXIT && \
	$(BIN)/python -m build --wheel -o "$$work" && \
	for source in "$$work"/*.whl "git+file://$(CURDIR)"; do \
		$(PYTHON) -m venv --clear "$$work/env" && \
		"$$work/env/bin/pip" install -q -c constraints.txt "$$source" && \
		(cd "$$work" && env/bin/grouser run dozer-v-ditch) || exit 1; \
	done
