# With ROS sourced, the environment sees ROS's own packages. Without it, it gets the ROS 2 wheels.
PYTHON ?= python3
SCENE = scene
KCF_ROS_DATA ?= ../shared
FOOTAGE = $(KCF_ROS_DATA)/sequences
ifdef ROS_DISTRO
VENV ?= .venv-$(ROS_DISTRO)
VENV_FLAGS ?= --system-site-packages
EXTRAS ?= bags,test
else
VENV ?= .venv
EXTRAS ?= bags,test,ros
endif
RUN := $(VENV)/bin/python
READY := $(VENV)/ready
# A file's tests stay in one process, because they share its nodes and its runs over footage.
WORKERS ?= auto
PYTEST = $(RUN) -m pytest -n $(WORKERS) --maxprocesses=4 --dist=loadfile

.PHONY: demo test test-all soak lint config fit setup

demo: $(READY)
	$(RUN) -m kcf_ros.ros.demo --source $(SCENE) $(ARGS)

# The node tests mostly wait, so even two cores have room for four processes.
test: WORKERS = 4
test: $(READY)
	$(PYTEST) --ignore=test/tracking/test_footage.py $(ARGS)

test-all: $(READY)
	$(PYTEST) $(ARGS)

soak: $(READY)
	$(RUN) -m kcf_ros.ros.soak $(ARGS)

lint: $(READY)
	$(RUN) -m pip install --quiet ruff==0.17.8 mypy==2.5.0 types-PyYAML
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy

config: $(READY)
	$(RUN) -m kcf_ros.pipeline.config_template > config/tracker.yaml

fit: $(READY)
	$(RUN) -m kcf_ros.fit $(addprefix $(FOOTAGE)/,crowds wild otb field) --loose $(FOOTAGE)/sky $(ARGS)

setup: $(READY)

$(RUN):
	$(PYTHON) -m venv $(VENV_FLAGS) $(VENV) || { rm -f $(RUN); exit 1; }
ifdef ROS_DISTRO
# A ROS that lives in a virtual environment is not among the system's packages.
	$(PYTHON) -c "import site; print(f'import site; list(map(site.addsitedir, {site.getsitepackages()}))')" \
	  > "$$($(RUN) -c "import site; print(site.getsitepackages()[0])")/sourced_ros.pth"
endif

$(READY): setup.py $(wildcard kcf_ros/native/src/*) | $(RUN)
	@echo "Setting up $(VENV); the first time takes a minute or two."
	$(RUN) -m pip install --quiet --editable ".[$(EXTRAS)]" $(PINS)
	touch $@
