PYTHON ?= python3
VENV := .venv
DLHR := $(VENV)/bin/dlhr
QUERY := q(x) <- Concert(x), occursIn(x, y), y = Vienna

.PHONY: demo test lint

demo: $(VENV)/installed
	$(DLHR) answer examples/events.dlhr -q '$(QUERY)'
	$(DLHR) relax examples/events.dlhr -q '$(QUERY)'
	$(DLHR) restrain examples/events.dlhr -q 'q(x) <- CulturEvent(x)'
	@echo
	@echo 'dlhr is installed in $(VENV). To explore in the browser, run'
	@echo '  $(DLHR) serve examples/events.dlhr'
	@echo 'To call it as plain dlhr, as the manual does, run'
	@echo '  source $(VENV)/bin/activate'

test: $(VENV)/installed-test
	$(VENV)/bin/pytest -n auto

lint: $(VENV)/installed-lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

$(VENV)/installed: pyproject.toml Makefile
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --editable '.[web]'
	$(VENV)/bin/python -m compileall -q dlhr
	touch $@

$(VENV)/installed-test: $(VENV)/installed
	$(VENV)/bin/pip install --quiet --editable '.[test]'
	touch $@

# mypy reads the types of the optional libraries too.
$(VENV)/installed-lint: $(VENV)/installed
	$(VENV)/bin/pip install --quiet --editable '.[lint,web,postgres,spark]'
	touch $@
