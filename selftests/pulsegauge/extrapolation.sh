#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: tiny companion-tiny
# Two points of a miniature cell's load line.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

finds_the_open_voltage() {
	for percent in 70 8; do
		fresh soc_ppm=${percent}0000
		sleep 5
		measure
		is gauge/pulse_verdict good
		is gauge/method extrapolation
		near "the open voltage" "$(get gauge/pulse_ocv_uv)" "$(rig rest_uv)" 10000
		ohms=$(rig resistance_uohm)
		near "the resistance" "$(get gauge/pulse_resistance_uohm)" "$ohms" $((ohms / 12))
		rig_is pulse_ppm 0
	done
}

run_rig_tests finds_the_open_voltage
