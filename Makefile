# Short names for CMake commands. All but `all` and `clean` install the packages that they need.
BUILD ?= build
JOBS ?= $(shell nproc)
MAKEFLAGS += --no-print-directory

define build
@cmake -S . -B $(BUILD) --log-level=WARNING $(CMAKE_FLAGS) $(1)
@cmake --build $(BUILD) --parallel $(JOBS)
endef

.PHONY: all setup demo test bench lint fuzz clean

all:
	$(call build)

setup:
	@scripts/install-packages build

demo: setup
	$(call build)
	@echo "The determinant of Trefethen's matrix of order 500:"
	@$(BUILD)/exadet generate trefethen:500 | $(BUILD)/exadet det -

test:
	@scripts/install-packages test
	$(call build,-DEXADET_TESTS=ON)
	@cd $(BUILD) && ctest --parallel $(JOBS) --output-on-failure $(CTEST_FLAGS)

bench:
	@scripts/install-packages bench
	@scripts/python-tools $(BUILD)/venv python-flint
	$(call build)
	@$(BUILD)/venv/bin/python -B bench/compare.py --exadet $(BUILD)/exadet $(ARGS)

lint:
	@scripts/install-packages test lint
	@scripts/python-tools $(BUILD)/venv ruff==0.17.8 mypy==2.5.0
	@cmake -S . -B $(BUILD) --log-level=WARNING -DEXADET_TESTS=ON
	@scripts/lint $(BUILD)

# Twice, as the name of Clang's runtime is known only once there is a list of packages.
fuzz: all
	@scripts/install-packages fuzz && scripts/install-packages fuzz
	@tests/fuzz/run $(BUILD) $(or $(ARGS),-max_total_time=1200)

clean:
	rm -rf $(BUILD)
