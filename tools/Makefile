# SPDX-License-Identifier: GPL-2.0-only
# The pulsegauge command. OUT is where it and its objects go.

TOP := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))/..)
OUT ?= $(TOP)/build
DRIVER := drivers/power/supply/pulsegauge
VERSION := 0.1.0

CFLAGS ?= -O2 -g
PG_CPPFLAGS := -D_GNU_SOURCE -DPULSEGAUGE_VERSION='"$(VERSION)"' -I$(TOP)/tools/include \
	$(addprefix -I$(TOP)/,$(DRIVER) tools/pulsegauge selftests/rig)
PG_CFLAGS := -std=gnu11 -Wall -Wextra -Wshadow -Wmissing-prototypes -Wformat=2 \
	-Wno-missing-field-initializers -Wno-unused-parameter $(if $(WERROR),-Werror)
PG_LDLIBS := -lcsv -ljansson -llapacke -lm

objects = $(patsubst $(TOP)/%.c,$(OUT)/obj/%.o,$(wildcard $(addprefix $(TOP)/,$1)))
CORE_OBJECTS := $(call objects,$(DRIVER)/core/*.c)
# The simulated node, which the simulate command shares with the tests.
NODE_OBJECTS := $(call objects,$(patsubst %,selftests/rig/%.c,maths cell kinds load source world board))
TOOL_OBJECTS := $(call objects,tools/pulsegauge/*.c)

ifneq ($(V),1)
Q := @
endif

define link
	@echo "  LINK    $(notdir $@)"
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS) $(PG_LDLIBS)
endef

$(OUT)/pulsegauge: $(TOOL_OBJECTS) $(CORE_OBJECTS) $(NODE_OBJECTS)
	$(link)

$(OUT)/obj/%.o: $(TOP)/%.c
	@mkdir -p $(@D)
	$(Q)$(CC) $(PG_CPPFLAGS) $(CPPFLAGS) $(PG_CFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

-include $(shell find $(OUT)/obj -name '*.d' 2>/dev/null)
