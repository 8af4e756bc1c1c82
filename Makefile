PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check -c constraints.txt
PYTEST := $(BIN)/pytest -n 2 --dist loadfile

.PHONY: demo test test-all lint bench three install-check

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
	$(BIN)/python benchmarks/strings.py
	$(BIN)/python benchmarks/live.py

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
