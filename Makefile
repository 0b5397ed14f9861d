# Short names for CMake commands. All but `all`, `install`, `check` and `clean` install the packages
# that they need.
BUILD ?= build
JOBS ?= $(shell nproc)
PREFIX ?= /usr/local
VENV ?= $(abspath $(BUILD))/venv
MAKEFLAGS += --no-print-directory

define build
@cmake -S . -B $(BUILD) --log-level=WARNING $(CMAKE_FLAGS) $(1)
@cmake --build $(BUILD) --parallel $(JOBS)
endef

WITH_TESTS = -DEXADET_TESTS=ON -DEXADET_PYTHON=ON -DPython3_EXECUTABLE=$(VENV)/bin/python

.PHONY: all setup demo install wheel check test test-arm gpu-kit bench lint fuzz clean

all:
	$(call build)

setup:
	@scripts/install-packages build

demo: setup
	$(call build)
	@echo "The determinant of Trefethen's matrix of order 500:"
	@$(BUILD)/exadet generate trefethen:500 | $(BUILD)/exadet det -

install: all
	@cmake --install $(BUILD) --prefix $(PREFIX)

wheel: setup
	@scripts/install-packages wheel
	@scripts/python-tools $(VENV) auditwheel patchelf
	@scripts/make-wheel $(VENV)/bin/python $(BUILD)/wheel

# The library's own tests. They need CUnit and FLINT, and no network.
check:
	@cmake -S . -B $(BUILD) --log-level=WARNING $(CMAKE_FLAGS) -DEXADET_TESTS=ON
	@cmake --build $(BUILD) --parallel $(JOBS) --target unit
	@cd $(BUILD) && ctest --parallel $(JOBS) --output-on-failure -R '^unit\.' $(CTEST_FLAGS)

test:
	@scripts/install-packages test
	@scripts/python-tools $(VENV) numpy scipy sympy pandas networkx python-flint nvidia-cuda-nvdisasm \
		passagemath-flint passagemath-modules pytest hypothesis auditwheel patchelf
	$(call build,$(WITH_TESTS))
	@cd $(BUILD) && ctest --parallel $(JOBS) --output-on-failure $(CTEST_FLAGS)

test-arm:
	@scripts/test-arm $(BUILD)/arm

gpu-kit:
	@scripts/install-packages kit
	@cmake -S . -B $(BUILD) --log-level=WARNING $(CMAKE_FLAGS) -DEXADET_TESTS=ON
	@grep -q exadet_cuda_emulated $(BUILD)/CMakeFiles/TargetDirectories.txt || \
		{ echo "The GPU kit needs nvcc and cuBLAS." >&2; exit 1; }
	@cmake --build $(BUILD) --parallel $(JOBS) --target gpu_kit
	@rm -rf $(BUILD)/gpu-kit
	@cmake --install $(BUILD) --component gpu-kit --prefix $(BUILD)/gpu-kit >/dev/null
	@echo "Copy $(BUILD)/gpu-kit to a machine with a GPU, and there run: bash gpu-kit/run.sh first"

bench:
	@scripts/install-packages test bench
	@scripts/python-tools $(VENV) python-flint
	@cmake -S . -B $(BUILD) --log-level=WARNING $(CMAKE_FLAGS) -DEXADET_TESTS=ON
	@cmake --build $(BUILD) --parallel $(JOBS) --target exadet_command bench_modular bench_rates
	@$(MAKE) -s -j $(JOBS) $(DRIVERS)
	@$(VENV)/bin/python -B bench/compare.py --exadet $(BUILD)/exadet $(ARGS)
	@$(if $(ARGS),,$(VENV)/bin/python -B bench/symbolic.py $(BUILD)/exadet)
	@$(if $(ARGS),,$(BUILD)/tests/bench_modular && $(BUILD)/tests/bench_rates)

DRIVERS = $(patsubst bench/%.cpp,$(BUILD)/%,$(wildcard bench/drivers/*.cpp))
FLAGS_fflas = $$(pkg-config --cflags --libs fflas-ffpack)
FLAGS_linbox = $$(pkg-config --cflags --libs linbox) -liml
FLAGS_m4ri = -lm4ri
FLAGS_iml = -liml

$(BUILD)/drivers/%: bench/drivers/%.cpp bench/drivers/peer.h
	@mkdir -p $(@D)
	$(CXX) -O2 -march=native -w $< -o $@ -lopenblas $(FLAGS_$*) -lgmpxx -lgmp

lint:
	@scripts/install-packages test lint
	@scripts/python-tools $(VENV) ruff==0.17.8 mypy==2.5.0
	@cmake -S . -B $(BUILD) --log-level=WARNING $(WITH_TESTS)
	@scripts/lint $(BUILD) $(VENV)

# Twice, as the name of Clang's runtime is known only once there is a list of packages.
fuzz: all
	@scripts/install-packages fuzz && scripts/install-packages fuzz
	@tests/fuzz/run $(BUILD) $(or $(ARGS),-max_total_time=1200)

clean:
	rm -rf $(BUILD)
