# SPDX-License-Identifier: GPL-2.0-only
# README.md and Documentation/testing.rst describe the targets.

KDIR ?= /lib/modules/$(shell uname -r)/build
PREFIX ?= /usr/local
JOBS := -j$(shell nproc)
SUBMAKE := $(MAKE) --no-print-directory $(if $(findstring j,$(MAKEFLAGS)),,$(JOBS))
OVERLAYS := $(patsubst %.dtso,build/overlays/%.dtbo, \
	$(notdir $(wildcard dt-bindings/overlays/*.dtso dt-bindings/overlays/ups/*.dtso)))
vpath %.dtso dt-bindings/overlays dt-bindings/overlays/ups

export PREFIX DESTDIR ONLY SEED

# Only demo, test, bench, fuzz and deb install packages. need PROGRAM,PACKAGE names one instead.
need = command -v $1 >/dev/null || { echo "This needs $1. Install $2." >&2; exit 1; }

all: modules tools

modules:
	@test -e "$(KDIR)/Makefile" || { echo "There are no kernel headers in $(KDIR). Install" \
		"them, set KDIR, or build only the tool with 'make tools'." >&2; exit 1; }
	$(MAKE) -C "$(KDIR)" M="$(CURDIR)" modules

tools:
	@$(SUBMAKE) -s -f tools/Makefile

overlays:
	@$(call need,dtc,device-tree-compiler)
	@$(SUBMAKE) -s $(OVERLAYS)

build/overlays/%.dtbo: %.dtso $(wildcard dt-bindings/overlays/*.dtsi dt-bindings/overlays/ups/*lite*)
	@mkdir -p $(@D)
	dtc -@ -q -I dts -O dtb -o $@ $<

firmware:
	@$(call need,avr-gcc,gcc-avr and avr-libc)
	@$(SUBMAKE) -s -f tools/companion/Makefile

flash: firmware
	@$(SUBMAKE) -f tools/companion/Makefile flash

build/bench: FORCE
	@selftests/install-packages tools bench firmware overlays
	@$(SUBMAKE) -s -f tools/Makefile
	@$(SUBMAKE) -s -f selftests/Makefile $(CURDIR)/build/bench

# The names reach the script through the environment, so that no shell reads them.
demo: export DEMO_LOG := $(value LOG)
demo: export DEMO_PROFILE := $(value PROFILE)
demo: $(if $(value LOG)$(value PROFILE),build/bench)
	@selftests/vm/demo $(if $(value LOG)$(value PROFILE),"$$DEMO_LOG" "$$DEMO_PROFILE")

test:
	@selftests/run-tests "$$ONLY"

test-all:
	@selftests/run-tests all "$$ONLY"

bench: build/bench
	@$(SUBMAKE) firmware
	@selftests/bench/run $(ONLY)

fuzz:
	@selftests/fuzz/run $(SECONDS)

install: tools overlays
	@$(SUBMAKE) -f tools/Makefile install-tools
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/share/pulsegauge/overlays" $(OVERLAYS)
	@test ! -e drivers/power/supply/pulsegauge/pulsegauge.ko || $(MAKE) modules_install

modules_install:
	$(MAKE) -C "$(KDIR)" M="$(CURDIR)" INSTALL_MOD_PATH="$(DESTDIR)" modules_install

deb:
	@selftests/install-packages tools overlays packages
	@debian/build-packages

clean:
	rm -rf build
	@test ! -e modules.order || $(MAKE) -C "$(KDIR)" M="$(CURDIR)" clean

.PHONY: all modules tools overlays firmware flash demo test test-all bench fuzz install \
	modules_install deb clean FORCE
