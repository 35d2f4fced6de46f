#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: hats
# What sysfs and the tool say of a cell that has lost half its capacity. Each test needs the one
# before.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/../lib.sh"

MAKES_ITS_BATTERY=yes

# set_up BOARD NAME=VALUE...
set_up() {
	board=$1
	shift
	pulsegauge setup --undo >/dev/null
	udevadm settle
	rm -rf "$STORE" /run/pulsegauge /run/poweroff-requests
	rig cell.fade_ppm=500000 cell.resistance_ppm=2500000 soc_ppm=990000 "$@"
	pulsegauge setup --yes --bus 1 --board "$board" -c li-ion --capacity 2Ah >/dev/null ||
		fail "setup fails"
	sleep 60
}

all_say() {
	has_text "$(pulsegauge status)" "Health: +$1"
	pulsegauge doctor --quick >/tmp/said || fail "doctor finds a fault: $(cat /tmp/said)"
	has_text "$(cat /tmp/said)" "health: $1"
	pulsegauge report -o /tmp/report.html 2>/dev/null || fail "no report"
	has_text "$(grep Health /tmp/report.html)" "> $1"
}

nothing_is_claimed_before_it_is_measured() {
	set_up waveshare-c ina219_address=67 shunt_uohm=10000
	is gauge/wear not-measured
	is gauge/label_capacity_nah 2000000000
	! get gauge/measured_capacity_nah 2>/dev/null || fail "a capacity is given as measured"
	all_say 'not measured yet; its label says 2000 mAh'
	has_text "$(pulsegauge monitor --lines 1)" 'health not measured yet'
	! pulsegauge status | grep ohm || fail "a resistance is given as measured"
	has_text "$(pulsegauge status)" "Usable: +$(get capacity) % .\+-$(get capacity_error_margin)\)"
}

one_outage_shows_the_wear() {
	becomes capacity 0 12000 60
	is gauge/wear replace
	reads gauge/measured_capacity_nah 900000000 1150000000
	all_say 'replace it; it holds about [0-9.]+ mAh, [45][0-9] % of the 2000 mAh on its label'
	has_text "$(pulsegauge status)" 'If it is new, its label is false'
	has_text "$(pulsegauge status --json)" '"wear": "replace"'
	pulsegauge profile export --learned --format text |
		sed -e 's/^origin = .*/origin = fitted/' -e 's/^\(capacity_error[a-z_]*\) = .*/\1 = 0/' \
		>/tmp/fitted
}

voltage_alone_knows_it_only_from_a_fitted_profile() {
	set_up x120x ina219_address=0 chip=max17040
	all_say 'not measured yet'
	pulsegauge profile load /tmp/fitted >/dev/null || fail "the profile does not load"
	reads charge_full_design 900000 1150000
	is gauge/label_capacity_nah 2000000000
	all_say 'replace it; it held about .* of the 2000 mAh on its label, when its profile was fitted'
	pulsegauge setup --undo >/dev/null
}

run_rig_tests nothing_is_claimed_before_it_is_measured one_outage_shows_the_wear \
	voltage_alone_knows_it_only_from_a_fitted_profile
