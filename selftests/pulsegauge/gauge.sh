#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: default ina219 companion
# The gauge itself, through each front end.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

follows_a_discharge() {
	fresh
	without_udev
	is status Discharging
	near voltage_now "$(get voltage_now)" "$(rig voltage_uv)" 12000
	reads current_now -306000 -294000
	last=$(get capacity)
	for _ in 1 2 3 4 5 6; do
		sleep 900
		reads capacity $((last - 7)) $((last - 1))
		last=$(get capacity)
		near "the error" "$(charge_error)" 0 40000
	done
	near time_to_empty_avg "$(get time_to_empty_avg)" $(($(get charge_now) * 36 / 3000)) 500
}

reads_touch_no_bus() {
	fresh
	before=$(rig transfers)
	for _ in $(seq 30); do
		cat "$BATTERY/uevent" >/dev/null
	done
	between transfers $(($(rig transfers) - before)) 0 8
}

state_comes_back() {
	fresh
	sleep 900
	cat "$BATTERY/data/state" >/tmp/state
	before=$(get gauge/soc_ppm) margin=$(get gauge/soc_margin_ppm)
	fresh "soc_ppm=$(rig soc_ppm)"
	dd if=/tmp/state of="$BATTERY/data/state" bs=4096 2>/dev/null || fail "the state is refused"
	near "the charge" "$(get gauge/soc_ppm)" "$before" 10000
	reads gauge/soc_margin_ppm 0 $((margin + 15000))
}

field_bus_fault() {
	fresh
	sleep 60
	before=$(get capacity) lines=$(dmesg | grep -c pulsegauge)
	for fault in 1 2 3; do
		rig bus_fault=$fault
		for _ in 1 2 3 4; do
			sleep 15
			reads capacity $((before - 1)) "$before"
			[ "$(get capacity_level)" != Critical ] || fail "a bus fault is taken for empty"
		done
		is status Unknown
		[ "$(get health)" != Good ] || fail "the health is Good in fault $fault"
	done
	rig bus_fault=0
	becomes status Discharging 20
	is health Good
	reads capacity $((before - 2)) "$before"
	between "the lines logged" $(($(dmesg | grep -c pulsegauge) - lines)) 1 6
}

field_charge_in_suspend() {
	# 15 minutes at this current are 11 per cent, as in the report.
	# shellcheck disable=SC2046
	fresh soc_ppm=600000 load.base_na=0 $(charger 1140)
	sleep 120
	suspend_for 900
	near "the error" "$(charge_error)" 0 40000
	near capacity "$(get capacity)" 72 4
	suspend_for 10800
	is status Full
	is capacity 100
}

run_rig_tests follows_a_discharge reads_touch_no_bus state_comes_back field_bus_fault \
	field_charge_in_suspend
