# SPDX-License-Identifier: GPL-2.0-only
# The test and benchmark programs that run on the host.

include $(dir $(lastword $(MAKEFILE_LIST)))../tools/Makefile

PG_CPPFLAGS += $(addprefix -I$(TOP)/,tools/companion selftests selftests/rig selftests/companion) \
	-DSOURCE_DIRECTORY='"$(TOP)"' -DBUILD_DIRECTORY='"$(TOP)/build"'

COMMON_OBJECTS := $(filter-out %/main.o,$(TOOL_OBJECTS)) $(CORE_OBJECTS) $(SIM_OBJECTS) \
	$(call objects,selftests/rig/*.c selftests/lives/*.c tools/companion/*.c)
CHIP_OBJECTS := $(call objects,selftests/companion/*.c)

CIRCUIT := $(TOP)/build/companion-circuit.txt

$(CIRCUIT): $(TOP)/selftests/companion/measure.cir $(TOP)/tools/companion/circuit/companion.cir
	@mkdir -p $(@D)
	$(Q)ngspice -b $< >$@.new 2>&1 && mv $@.new $@

$(OUT)/bench $(OUT)/unit: | $(CIRCUIT)
$(OUT)/bench: LDLIBS += -lsimavr
$(OUT)/bench: $(call objects,selftests/bench/*.c) $(COMMON_OBJECTS) $(CHIP_OBJECTS)
	$(link)

$(OUT)/unit: LDLIBS += -lcriterion -lsimavr
$(OUT)/unit: $(call objects,selftests/unit/*.c) $(COMMON_OBJECTS) $(CHIP_OBJECTS)
	$(link)

$(OUT)/fuzz-%: $(OUT)/obj/selftests/fuzz/%.o $(call objects,selftests/fuzz/input.c) $(COMMON_OBJECTS)
	$(link)

cppflags:
	$(info $(PG_CPPFLAGS))

.SECONDARY:
.PHONY: cppflags
