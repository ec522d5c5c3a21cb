# Needs only Python 3.11 or later, and make. Everything is installed under .venv.
# The one exception is lint-js, which needs Node.js and npm, and installs under node_modules.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile
LOCK := $(BIN)/uv pip compile pyproject.toml --quiet --system-certs --universal \
	--python-version 3.11 --fork-strategy fewest --no-header --no-annotate --generate-hashes

.PHONY: help demo run quick test lowest image lint lint-js format openapi lock .env clean

help: ## List these targets
	@sed -n 's/^\([a-z.]*\):.*## /\1|/p' Makefile | awk -F'|' '{printf "make %-9s %s\n", $$1, $$2}'

demo: $(VENV)/runtime.installed ## Enrol a simulated camera and match two photos against it
	@$(BIN)/annulus demo $(ARGS)

run: $(VENV)/runtime.installed ## Serve in embedded mode (ARGS="--port 9000")
	@$(BIN)/annulus serve $(ARGS)

quick: $(VENV)/dev.installed ## Run the tests that need no server or browser
	$(PYTEST) -m "not slow" $(ARGS)

test: $(VENV)/dev.installed ## Run the tests (ARGS="tests/imaging -x")
	$(PYTEST) $(ARGS)

lowest: $(VENV)/lowest/installed ## Enrol, match and report on the lowest versions that are declared
	NUMBA_CACHE_DIR=$(CURDIR)/$(<D)/kernels $(<D)/bin/python -m tests.support.acceptance embedded flow lab

image: ## Build the image and run the demo in it, with Docker or else with buildah
	.ci/image

lint: $(VENV)/dev.installed ## Check style, types, import rules and the Dockerfile
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile

lint-js: node_modules/.installed ## Check the console's scripts with ESLint (needs Node.js and npm)
	node_modules/.bin/eslint --max-warnings 0 --no-error-on-unmatched-pattern app/web/static

format: $(VENV)/dev.installed ## Fix what ruff can fix
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

openapi: $(VENV)/runtime.installed ## Write openapi/openapi.json again
	$(BIN)/annulus openapi > openapi/openapi.json

lock: | $(BIN)/python ## Pin what pyproject.toml asks for (ARGS=--upgrade moves the pins)
	$(PIP) uv
	$(LOCK) $(ARGS) --output-file requirements/runtime.txt
	$(LOCK) $(ARGS) --all-extras --constraint requirements/runtime.txt --output-file requirements/dev.txt
	$(LOCK) --upgrade --resolution lowest-direct --output-file requirements/lowest.txt

.env: ## Make the secrets that docker-compose.yml needs, keeping those that exist
	@umask 077; \
	add() { $(PYTHON) -c "import secrets; print('$$1=' + secrets.token_hex(24))" >> $@ && \
		echo "Wrote $$1 to $@."; }; \
	[ -e $@ ] || { add POSTGRES_PASSWORD && add ANNULUS_ADMIN_KEY; } || { rm -f $@; exit 1; }; \
	[ -z "$$(tail -c 1 $@)" ] || echo >> $@; \
	grep -q '^ANNULUS_SERVICE_PASSWORD=' $@ || add ANNULUS_SERVICE_PASSWORD

clean: ## Remove the virtual environment and tool caches, but no data
	rm -rf $(VENV) dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache
	rm -rf node_modules

node_modules/.installed: package.json package-lock.json
	@command -v npm >/dev/null || { echo "ESLint needs Node.js 18.18 or later, and npm."; exit 1; }
	npm ci --include=dev --ignore-scripts --no-audit --no-fund
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Annulus needs Python 3.11 or later. Name one: make PYTHON=python3.11 ..."; exit 1; }
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

$(VENV)/%.installed: requirements/%.txt pyproject.toml | $(BIN)/python
	@echo "Installing $< into $(VENV). The first time takes a minute or two."
	@$(PIP) --requirement $<
	@$(PIP) --no-deps --editable .
	@touch $@

# The harness that starts the service needs psutil too.
$(VENV)/lowest/installed: requirements/lowest.txt | $(BIN)/python
	$(BIN)/python -m venv $(@D)
	$(subst $(BIN),$(@D)/bin,$(PIP)) --requirement $<
	$(subst $(BIN),$(@D)/bin,$(PIP)) psutil
	@touch $@
