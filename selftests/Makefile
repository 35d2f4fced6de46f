# SPDX-License-Identifier: GPL-2.0-only
# The test and benchmark programs that run on the host.

include $(dir $(lastword $(MAKEFILE_LIST)))../tools/Makefile

COMMON_OBJECTS := $(filter-out %/main.o,$(TOOL_OBJECTS)) $(CORE_OBJECTS) \
	$(call objects,selftests/rig/*.c tools/companion/*.c)

$(OUT)/bench: $(call objects,selftests/bench/*.c) $(COMMON_OBJECTS)
	$(link)

$(OUT)/unit: LDLIBS += -lcriterion
$(OUT)/unit: $(call objects,selftests/unit/*.c) $(COMMON_OBJECTS)
	$(link)
