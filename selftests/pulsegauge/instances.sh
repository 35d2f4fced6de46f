#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: two
# Two gauges with only a chemistry and a capacity, on ADS1015 channels.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

voltage_alone_offers_no_current() {
	fresh
	for name in current_now power_now temp charge_behaviour gauge/measure gauge/count_state; do
		[ ! -e "$BATTERY/$name" ] || fail "$name exists"
	done
	is gauge/method voltage
	without_udev
	sleep 7200
	is status Discharging
	near "the error" "$(charge_error)" 0 60000
}

pack_has_its_own_figures() {
	BATTERY=$SUPPLIES/pulsegauge-pack RIG=/sys/kernel/debug/pack-rig
	is technology LiFe
	is voltage_max_design 14400000
	near voltage_now "$(get voltage_now)" "$(rig voltage_uv)" 25000
	reads current_now -1010000 -990000
	near "the error" "$(charge_error)" 0 "$(get gauge/soc_margin_ppm)"
}

tool_asks_which_battery() {
	has_text "$(pulsegauge log 2>&1)" 'choose one with --device'
	same "the batteries listed" "$(pulsegauge status | grep -c '^[a-z]')" 2
}

run_rig_tests voltage_alone_offers_no_current pack_has_its_own_figures tool_asks_which_battery
