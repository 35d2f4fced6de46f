#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: companion-tiny
# The companion times a capacitor, and the enable level follows the resistance.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

enable_level_follows_the_resistance() {
	for growth in 1000000 4000000; do
		fresh pulse_na=0 cell.resistance_ppm=$growth
		sleep 30
		drop=$(($(rig resistance_uohm) * 11 / 1000000))
		near "the allowance" $(($(get gauge/enable_voltage_uv) - 3050000)) "$drop" $((drop / 12))
	done
}

run_rig_tests enable_level_follows_the_resistance
