# `make run` and `make test` install whatever is missing first. ARGS goes to the command that a target runs.

VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
PIP_INSTALL := "$(BIN)/pip" install --quiet --disable-pip-version-check
# Mininet needs root.
AS_ROOT := scripts/as-root
EMULATION := mnexec=mininet ovs-vswitchd=openvswitch-switch ethtool=ethtool ip=iproute2 ifconfig=net-tools \
	ping=iputils-ping curl=curl prometheus=prometheus

EXAMPLE_FILE = $(if $(EXAMPLE),$(if $(filter town city,$(EXAMPLE)),topologies/examples/$(EXAMPLE).yaml,\
	$(error EXAMPLE must be town, city or o1, not $(EXAMPLE))))
EXAMPLE_MODEL = $(if $(filter city,$(EXAMPLE)),radio,range)
OWN_SCENARIO = $(filter %.json %.yaml %.yml,$(firstword $(ARGS)))

# The tests start hundreds of processes, each of which would compile its modules again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install test test-unit lint docs bench soak test-install test-kernel test-grafana \
	system browser compiled compile-range compile-radio compile-example

# EXAMPLE is town, on the range model; city, on the radio model; or o1, a simulated RAN that needs no root.
ifeq ($(EXAMPLE),o1)
run: $(VENV)/.installed
	@exec "$(BIN)/python" -m greenran.running.o1_example $(ARGS)
else
run: ARGS ?= --day
# Debian's packages install while Python's do, and while the planner compiles. sudo asks first, so that it asks once.
run: $(VENV)/bin/pip
	@$(AS_ROOT) true
	@$(MAKE) --no-print-directory -j 2 system compile-example
	@exec $(AS_ROOT) "$(BIN)/greenran" run $(EXAMPLE_FILE) $(ARGS)
endif

install: $(VENV)/.installed
	@$(MAKE) --no-print-directory -j 2 compile-range compile-radio

compile-range compile-radio:
	@"$(BIN)/python" -m planner.warming $(@:compile-%=%)

# Root trusts no cache in a user's folder, so root compiles. A scenario in ARGS may be on either model, and the run
# itself compiles that one. Once there is a cache, the run loads it sooner than this step would.
compile-example: $(VENV)/.installed
	@test -e $(VENV)/.compiled-$(EXAMPLE_MODEL) -o -n "$(OWN_SCENARIO)" || { \
		$(AS_ROOT) "$(BIN)/python" -m planner.warming $(EXAMPLE_MODEL) && touch $(VENV)/.compiled-$(EXAMPLE_MODEL); }

# Debian's packages install beside Python's. The virtual environment comes first, since it may need apt too.
test: $(VENV)/bin/pip
	@$(MAKE) --no-print-directory -j 3 browser compiled lint
	$(AS_ROOT) "$(BIN)/pytest" -q -p no:cacheprovider -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

# The tests that start no process, server or browser. They need no root and no system package.
test-unit: $(VENV)/.dev-installed
	"$(BIN)/pytest" -q -p no:cacheprovider -n auto --dist loadfile -m "not e2e and not integration" $(ARGS)

# Root writes no cache into a user's checkout, so the user compiles the planner and all that the tests import.
compiled: $(VENV)/.dev-installed
	@$(MAKE) --no-print-directory compile-range compile-radio
	@"$(BIN)/python" -m compileall -q planner controller_apps topologies dashboards greenran
	@"$(BIN)/pytest" --collect-only -qq -p no:cacheprovider >/dev/null || true

lint: $(VENV)/.dev-installed
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

docs: $(VENV)/.dev-installed
	"$(BIN)/python" -m scripts.command_reference
	"$(BIN)/python" -m scripts.route_reference
	"$(BIN)/python" -m dashboards.grafana.builder

bench: $(VENV)/.dev-installed
	"$(BIN)/python" -m benchmarks $(ARGS)

soak: system $(VENV)/.installed
	$(AS_ROOT) "$(BIN)/python" -m benchmarks.soak $(ARGS)

test-install: system $(VENV)/.dev-installed
	$(AS_ROOT) "$(BIN)/pytest" -q -p no:cacheprovider tests/installation/check_installs.py $(ARGS)

# This needs npm, which fetches Grafana's libraries into build/grafana, and Docker Compose, but no Docker daemon.
test-grafana: browser $(VENV)/.dev-installed
	"$(BIN)/pytest" -q -p no:cacheprovider tests/grafana/check_panels.py $(ARGS)

# The virtual machine is some twenty times slower than this one, so the planner is compiled for it beforehand.
test-kernel: SHARED := "GREENRAN_CACHE_DIR=$(CURDIR)/build/kernel-test-cache" NUMBA_CPU_NAME=generic "PYTHONPATH=$(CURDIR)"
test-kernel: system $(VENV)/.dev-installed
	@scripts/system-packages qemu-system-x86_64=qemu-system-x86 depmod=kmod
	@env $(SHARED) "$(BIN)/python" -c 'import planner; planner.warm_up()'
	scripts/kernel-vm env $(SHARED) PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 \
		"$(BIN)/python" -m pytest -v -s --noconftest -p no:cacheprovider tests/kernel/check_datapath.py $(ARGS)

system:
	@scripts/system-packages $(EMULATION)

# What only the tests need. Playwright's driver needs libatomic, which a minimal Debian lacks.
browser: system
	@scripts/system-packages chromium=chromium netconfd=netconfd libatomic.so.1=libatomic1 openssl=openssl

$(VENV)/bin/pip:
	@scripts/virtualenv $(VENV)

$(VENV)/.installed: pyproject.toml | $(VENV)/bin/pip
	@echo "Installing the Python packages into $(VENV) ..."
	@$(PIP_INSTALL) --editable .
	@touch $@

# uv is several times quicker than pip, but does not read pip's settings, such as a private index.
$(VENV)/.dev-installed: pyproject.toml | $(VENV)/bin/pip
	@echo "Installing the Python packages and the development tools into $(VENV) ..."
	@$(PIP_INSTALL) uv
	@"$(BIN)/uv" pip install --quiet --python "$(BIN)/python" --editable '.[dev]' || $(PIP_INSTALL) --editable '.[dev]'
	@touch $@
