PYTHON ?= python3
VENV := .venv
DLHR := $(VENV)/bin/dlhr
QUERY := q(x) <- Concert(x), occursIn(x, y), y = Vienna

.PHONY: demo test lint

demo: $(VENV)/installed
	$(DLHR) answer examples/events.dlhr -q '$(QUERY)'
	$(DLHR) relax examples/events.dlhr -q '$(QUERY)'
	$(DLHR) restrain examples/events.dlhr -q 'q(x) <- CulturEvent(x)'

test: $(VENV)/installed-test
	$(VENV)/bin/pytest -n auto

lint: $(VENV)/installed-lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --editable .
	$(VENV)/bin/python -m compileall -q dlhr
	touch $@

$(VENV)/installed-test: $(VENV)/installed
	$(VENV)/bin/pip install --quiet --editable '.[test]'
	touch $@

# mypy reads the types of the optional libraries too.
$(VENV)/installed-lint: $(VENV)/installed
	$(VENV)/bin/pip install --quiet --editable '.[lint,web,postgres,spark]'
	touch $@
