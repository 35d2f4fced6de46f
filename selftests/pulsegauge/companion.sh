#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: companion
# What the companion's front end has beyond the others.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

bad_transfers_are_retried() {
	fresh corrupt_every=3
	for _ in $(seq 30); do
		nap 10
		is health Good
		near voltage_now "$(get voltage_now)" "$(rig voltage_uv)" 12000
	done
}

unknown_protocol_is_refused_by_name() {
	unbind
	rig protocol=7
	! bind 2>/dev/null || fail "the driver took it"
	rig protocol=1
	has_text "$(dmesg)" 'speaks protocol version 7, and this driver version 1'
}

companion_takes_the_capture() {
	fresh pulse_na=1000000000
	sleep 60
	measure
	is gauge/pulse_verdict good
	ohms=$(rig resistance_uohm)
	near "the resistance" "$(get gauge/pulse_resistance_uohm)" "$ohms" $((ohms / 10))
	put gauge/measure 1
	sleep 0.6
	unbind
	rig_is pulse_ppm 0
}

orders_come_back_after_a_reset() {
	# shellcheck disable=SC2046
	fresh $(charger 1000)
	put charge_behaviour inhibit-charge
	rig_is charging 0
	rig reset=1
	rig_is switched_on 1
	sleep 5
	rig_is charging 0
	has_text "$(dmesg)" 'the companion was reset'
}

alert_tells_of_the_input() {
	fresh
	sleep 400
	# shellcheck disable=SC2046
	rig $(charger 1000)
	sleep 3.5
	same "the input" "$(cat "$SUPPLIES/$NAME-input/online")" 1
}

guards_the_charge_while_the_host_sleeps() {
	# shellcheck disable=SC2046
	fresh soc_ppm=900000 $(charger 1000) source.voltage_uv=4600000
	sleep 10
	rig highest_uv=0
	suspend_for 7200
	between "the highest voltage" "$(rig highest_uv)" 4200000 4280000
}

eeprom_is_spared() {
	fresh
	without_udev
	sleep 60
	before=$(rig eeprom_saves)
	sleep 10800
	between "the saves in three hours" $(($(rig eeprom_saves) - before)) 0 3
}

run_rig_tests bad_transfers_are_retried unknown_protocol_is_refused_by_name \
	companion_takes_the_capture orders_come_back_after_a_reset alert_tells_of_the_input \
	guards_the_charge_while_the_host_sleeps eeprom_is_spared
