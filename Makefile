# Sets up .venv and hands over to Snakemake. Variables such as `make chapter4 p=4` override config.yaml.

PYTHON ?= python3
# Options for `hubnet reproduce`, pytest, JupyterLab or the benchmarks.
FLAGS ?=

RUN = .venv/bin/python -m
PYTEST = pytest -n auto --maxprocesses 4 --dist loadscope --nbval-lax --nbval-current-env tests notebooks
READY = .venv/.installed
OWN = quick large test lowest lab benchmark lock clean
# Any other word is a target of the Snakefile, such as a notebook's.
TARGETS = $(filter-out $(OWN) $(READY),$(sort all $(MAKECMDGOALS)))
GIVEN = $(foreach name,$(.VARIABLES),$(if $(findstring command line,$(origin $(name))),$(name)))
CONFIG = $(foreach key,$(filter-out PYTHON FLAGS SNAKEMAKE_PROFILE,$(GIVEN)),'$(key)=$($(key))')

.PHONY: $(TARGETS) $(OWN)
.DEFAULT_GOAL = all

$(TARGETS): $(READY)
	$(RUN) hubnet reproduce --target $@ $(FLAGS) $(if $(CONFIG),--config $(CONFIG))

quick large: $(READY)
	$(RUN) hubnet reproduce $(FLAGS) --config $@=true $(CONFIG)

test: $(READY)
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy
	$(RUN) hubnet reproduce --target kernels
	$(RUN) $(PYTEST) $(FLAGS)

# The tests again, in an environment of its own with the lowest version of each dependency.
# Those old versions make deprecated calls into the newest of their own dependencies.
lowest: $(READY)
	$(RUN) pip install --quiet uv
	$(RUN) uv venv --quiet --clear --python .venv/bin/python .venv-lowest
	$(RUN) uv pip install --quiet --python .venv-lowest --resolution lowest-direct --editable ".[test]"
	.venv-lowest/bin/python -m $(PYTEST) -W ignore::DeprecationWarning $(FLAGS)

lab: $(READY)
	$(RUN) jupyterlab $(FLAGS)

benchmark: $(READY)
	$(RUN) benchmarks $(FLAGS)

lock: $(READY)
	$(RUN) pip install --quiet uv
	$(RUN) uv pip compile pyproject.toml --extra test --universal --python-version 3.11 --no-header --no-annotate \
		--quiet --output-file requirements.lock

clean:
	rm -rf results runs solves .snakemake .venv-lowest

$(READY): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "hubnet needs Python 3.11 to 3.14: make PYTHON=...")'
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	$(RUN) pip install --quiet --disable-pip-version-check --requirement requirements.lock
	$(RUN) pip install --quiet --disable-pip-version-check --no-deps --editable .
	touch $@
