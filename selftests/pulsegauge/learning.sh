#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: learn
# What one cycle teaches a board that has only a label. Each test needs the one before.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

status_says_what_would_teach_it() {
	fresh load.base_na=900000000
	is gauge/family unknown
	is gauge/learn_next full-discharge
	has_text "$(pulsegauge status)" 'Still learning this battery. One full discharge'
}

one_cycle_teaches_the_cell() {
	without_udev
	becomes capacity 0 10000 60
	rig source.strength_ppm=1000000 load.base_na=0
	becomes status Full 10000 60
	rig source.strength_ppm=0 load.base_na=450000000
	is gauge/family nickel
	reads gauge/health_ppm 810000 890000
	reads gauge/capacity_error_ppm 1000 40000
	has_text "$(pulsegauge status)" 'Health: +good; it holds about 2[0-9]{3} mAh, 8[0-9] %'
	! pulsegauge status | grep 'full discharge' || fail "status asks for another discharge"
}

it_survives_a_reboot() {
	health=$(get gauge/health_ppm) curve=$(get gauge/curve_error_uv)
	pulsegauge save
	power_cycle soc_ppm=600000
	is gauge/family nickel
	near "the health" "$(get gauge/health_ppm)" "$health" 5000
	near "the curve's error" "$(get gauge/curve_error_uv)" "$curve" 3000
}

it_can_be_exported_and_forgotten() {
	pulsegauge profile export --learned --format text >/tmp/learned || fail "no export"
	pulsegauge profile reset
	is gauge/family unknown
	power_cycle
	is gauge/learn_next full-discharge
	pulsegauge profile load /tmp/learned || fail "the export does not load"
	reads charge_full_design 2100000 2320000
}

run_rig_tests status_says_what_would_teach_it one_cycle_teaches_the_cell it_survives_a_reboot \
	it_can_be_exported_and_forgotten
