# SPDX-License-Identifier: GPL-2.0-only
# Out of tree there is no Kconfig, so each front end is built if the kernel has what it needs.

export CONFIG_BATTERY_PULSEGAUGE := m
export CONFIG_BATTERY_PULSEGAUGE_CHARGER := y
export CONFIG_BATTERY_PULSEGAUGE_LOW_POWER := y
export CONFIG_BATTERY_PULSEGAUGE_IIO := $(if $(CONFIG_IIO),m)
export CONFIG_BATTERY_PULSEGAUGE_INA2XX := $(if $(CONFIG_I2C),m)
export CONFIG_BATTERY_PULSEGAUGE_UPS := $(if $(CONFIG_I2C),m)
export CONFIG_BATTERY_PULSEGAUGE_SOURCE := m
export CONFIG_BATTERY_PULSEGAUGE_RUNTIME := $(if $(CONFIG_I2C),$(if $(CONFIG_CONFIGFS_FS),m))
export CONFIG_BATTERY_PULSEGAUGE_COMPANION := $(if $(CONFIG_I2C),$(if $(CONFIG_REGMAP),m))

subdir-ccflags-$(CONFIG_BATTERY_PULSEGAUGE_CHARGER) += -DCONFIG_BATTERY_PULSEGAUGE_CHARGER=1
subdir-ccflags-$(CONFIG_BATTERY_PULSEGAUGE_LOW_POWER) += -DCONFIG_BATTERY_PULSEGAUGE_LOW_POWER=1

obj-m += drivers/power/supply/pulsegauge/
obj-$(PULSEGAUGE_RIG) += selftests/rig/module/
