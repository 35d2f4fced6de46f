# SPDX-License-Identifier: GPL-2.0-only
# The pulsegauge command. OUT is where it and its objects go.

TOP := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))/..)
OUT ?= $(TOP)/build
DRIVER := drivers/power/supply/pulsegauge
VERSION := $(shell sh $(TOP)/tools/version)
RELEASE := $(firstword $(subst +, ,$(VERSION)))

PREFIX ?= /usr/local
UDEV_RULES ?= $(PREFIX)/lib/udev/rules.d
SYSTEMD_UNITS ?= $(PREFIX)/lib/systemd/system

CFLAGS ?= -O2 -g
PG_CPPFLAGS := -D_GNU_SOURCE -DPULSEGAUGE_VERSION='"$(VERSION)"' -I$(TOP)/tools/include \
	$(addprefix -I$(TOP)/,$(DRIVER) tools/pulsegauge tools)
PG_CFLAGS := -std=gnu11 -Wall -Wextra -Wshadow -Wmissing-prototypes -Wformat=2 \
	-Wno-missing-field-initializers -Wno-unused-parameter $(if $(WERROR),-Werror)

ifeq ($(origin CC),default)
CC := $(if $(CROSS_COMPILE),$(CROSS_COMPILE)gcc,cc)
endif
PKG_CONFIG ?= $(CROSS_COMPILE)pkg-config
PACKAGES := jansson libudev zlib

# With no pkg-config, the libraries have their usual names. Only glibc has argp in itself.
PG_CPPFLAGS += $(shell $(PKG_CONFIG) --cflags $(PACKAGES) 2>/dev/null)
has_glibc = $(shell echo | $(CC) $(CPPFLAGS) -include stdio.h -dM -E - 2>/dev/null | grep __GLIBC__)
PG_LDLIBS ?= $(or $(shell $(PKG_CONFIG) --libs $(PACKAGES) 2>/dev/null),-ljansson -ludev -lz) \
	-lcsv $(if $(has_glibc),,-largp) -lm
NEEDED := stdio.h:build-essential csv.h:libcsv-dev jansson.h:libjansson-dev libudev.h:libudev-dev \
	zlib.h:zlib1g-dev argp.h:argp-standalone

objects = $(patsubst $(TOP)/%.c,$(OUT)/obj/%.o,$(wildcard $(addprefix $(TOP)/,$1)))
CORE_OBJECTS := $(call objects,$(DRIVER)/core/*.c $(DRIVER)/core/*/*.c $(DRIVER)/core/*/*/*.c)
SIM_OBJECTS := $(call objects,tools/sim/*.c)
TOOL_OBJECTS := $(call objects,tools/pulsegauge/*.c tools/pulsegauge/*/*.c)

ifneq ($(V),1)
Q := @
endif

configure = sed 's|@BINDIR@|$(PREFIX)/bin|' $(TOP)/tools/udev/$1 >$(DESTDIR)$2/$1

define link
	@echo "  LINK    $(notdir $@)"
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS) $(PG_LDLIBS)
endef

$(OUT)/pulsegauge: $(TOOL_OBJECTS) $(CORE_OBJECTS) $(SIM_OBJECTS)
	$(link)

# The objects that hold the version are built again when it changes.
$(call objects,tools/pulsegauge/main.c tools/pulsegauge/commands/doctor_report.c): \
	$(OUT)/obj/version-$(VERSION)

$(OUT)/obj/version-$(VERSION):
	@mkdir -p $(@D)
	@rm -f $(@D)/version-*
	@touch $@

check-libraries:
	@for pair in $(NEEDED); do \
		echo | $(CC) $(PG_CPPFLAGS) $(CPPFLAGS) -include $${pair%:*} -E - >/dev/null 2>&1 || \
			missing="$$missing $${pair#*:}"; \
	done; \
	[ -z "$$missing" ] || { echo "$(CC) lacks what the tool needs. Install these, or your" \
		"system's equivalents:$$missing" >&2; exit 1; }

$(OUT)/obj/%.o: $(TOP)/%.c | check-libraries
	@mkdir -p $(@D)
	$(Q)$(CC) $(PG_CPPFLAGS) $(CPPFLAGS) $(PG_CFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

install-tools:
	install -D -m 755 $(OUT)/pulsegauge $(DESTDIR)$(PREFIX)/bin/pulsegauge
	install -D -m 755 -t $(DESTDIR)$(PREFIX)/share/pulsegauge/recipes $(TOP)/tools/recipes/*
	install -d $(DESTDIR)$(UDEV_RULES) $(DESTDIR)$(SYSTEMD_UNITS)
	$(call configure,90-pulsegauge.rules,$(UDEV_RULES))
	$(call configure,pulsegauge.service,$(SYSTEMD_UNITS))
	$(call configure,pulsegauge-start.service,$(SYSTEMD_UNITS))
	install -D -m 644 $(TOP)/tools/pulsegauge/pulsegauge.1 \
		$(DESTDIR)$(PREFIX)/share/man/man1/pulsegauge.1
	sed -i 's/@VERSION@/$(RELEASE)/' $(DESTDIR)$(PREFIX)/share/man/man1/pulsegauge.1
	install -D -m 644 $(TOP)/tools/pulsegauge/completion.bash \
		$(DESTDIR)$(PREFIX)/share/bash-completion/completions/pulsegauge

.PHONY: check-libraries install-tools

-include $(shell find $(OUT)/obj -name '*.d' 2>/dev/null)
