# SPDX-License-Identifier: GPL-2.0-only
# The companion's firmware for a 3.3 V Pro Mini. OUT is where it goes.

HERE := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))
DRIVER := $(HERE)/../../drivers/power/supply/pulsegauge
OUT ?= $(abspath $(HERE)/../../build)
PROGRAMMER ?= usbasp

SOURCES := $(wildcard $(HERE)/*.c $(HERE)/atmega328p/*.c) $(DRIVER)/core/supervisor/gate.c
HEADERS := $(wildcard $(HERE)/*.h $(HERE)/atmega328p/*.h) $(DRIVER)/core/supervisor/gate.h \
	$(DRIVER)/frontends/companion_protocol.h
AVR_FLAGS := -mmcu=atmega328p -DF_CPU=8000000UL -std=gnu11 -Os -g -Wall -Wextra -Werror \
	-Wno-unused-parameter -I$(HERE)/atmega328p -I$(HERE) -I$(DRIVER)

$(OUT)/companion.hex: $(OUT)/companion.elf
	@avr-objcopy -O ihex -R .eeprom $< $@

$(OUT)/companion.elf: $(SOURCES) $(HEADERS)
	@echo "  LINK    $(notdir $@)"
	@mkdir -p $(@D)
	@avr-gcc $(AVR_FLAGS) -o $@ $(SOURCES)

# The fuses: a resonator that starts in 1024 cycles, no boot loader, EEPROM kept through an
# erase, and brown-out at 2.7 V.
flash: $(OUT)/companion.hex
	avrdude -p m328p -c $(PROGRAMMER) -U lfuse:w:0xee:m -U hfuse:w:0xd1:m -U efuse:w:0xfd:m \
		-U flash:w:$<:i

.PHONY: flash
