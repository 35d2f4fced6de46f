#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: ups
# A charger chip that the gauge holds back, its input, and the temperature window.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

START=charge_control_start_threshold
END=charge_control_end_threshold

field_threshold_order() {
	fresh
	for order in "$START 96 $END 100" "$END 80 $START 75" "$END 100 $START 96" "$START 75 $END 80"; do
		# shellcheck disable=SC2086
		set -- $order
		put "$1" "$2"
		put "$3" "$4"
		is "$1" "$2"
		is "$3" "$4"
	done
	for value in 101 -1 text; do
		refuses $START "$value"
		refuses $END "$value"
	done
	is $START 75
	is $END 80
}

holds_at_the_end_and_resumes_below_the_start() {
	fresh soc_ppm=600000
	without_udev
	put $START 60
	put $END 70
	is status Charging
	is charge_type Fast
	becomes status "Not charging" 2400 20
	reads capacity 68 70
	rig_is charging 0
	is current_now 0
	rig source.strength_ppm=0
	becomes capacity 63 4000 30
	rig_is charging 0
	becomes capacity 58 4000 30
	rig source.strength_ppm=1000000
	becomes status Charging 15
}

behaviours_switch_the_outputs() {
	fresh
	put charge_behaviour inhibit-charge
	becomes status "Not charging" 10
	put charge_behaviour force-discharge
	rig_is source.connected 0
	becomes status Discharging 10
	put charge_behaviour auto
	becomes status Charging 10
}

field_weak_input() {
	fresh
	without_udev
	rig source.current_na=200000000 load.base_na=1000000000
	becomes status Discharging 30
	same "the input" "$(cat "$SUPPLIES/$NAME-input/online")" 1
	becomes capacity_level Low 7200 60
	becomes capacity_level Critical 3600 20
}

field_event_storm() {
	fresh source.strength_ppm=0
	without_udev
	sleep 60
	before=$(uevents)
	sleep 3600
	between "an hour's uevents" $(($(uevents) - before)) 1 60
	before=$(uevents)
	for _ in $(seq 10); do
		rig source.strength_ppm=1000000
		sleep 20
		rig source.strength_ppm=0
		sleep 20
	done
	between "the uevents of 20 edges" $(($(uevents) - before)) 20 80
}

cold_stops_the_charge() {
	fresh ambient_mdegc=1000
	is health Cold
	rig_is charging 0
	rig ambient_mdegc=4000
	sleep 30
	rig_is charging 0
	rig ambient_mdegc=6000
	becomes health Good 30
	rig_is charging 1
}

field_broken_thermistor() {
	fresh ambient_mdegc=22000
	for reading in 240000 -232000; do
		rig forced_mdegc=$reading
		sleep 30
		is health "Unspecified failure"
		rig_is charging 0
		! get temp >/dev/null 2>&1 || fail "temp is $(get temp)"
		has_text "$(cat "$BATTERY/uevent")" CAPACITY=
	done
	rig forced_mdegc=0
	becomes health Good 10
	rig_is charging 1
}

# Without software, a charger that is safe by itself must be able to revive the board.
hold_outlasts_a_failure_but_not_suspend_or_unbind() {
	fresh
	put charge_behaviour force-discharge
	rig bus_fault=1
	sleep 10
	same "the outputs after a failure" "$(rig charging source.connected | xargs)" "0 1"
	rig bus_fault=0
	sleep 10
	rig_is charging 0
	before=$(rig soc_ppm)
	suspend_for 600
	between "the charge gained in suspend" $(($(rig soc_ppm) - before)) 50000 80000
	rig_is charging 0
	unbind
	same "the outputs after unbind" "$(rig charging source.connected switched_on | xargs)" "1 1 1"
}

pulses_stay_out_of_the_current() {
	fresh source.strength_ppm=0
	sleep 60
	before=$(get gauge/counted_nc) moved=$(rig moved_nc)
	measure
	is gauge/pulse_verdict good
	sleep 1
	put gauge/reserve_ppm 0
	reads current_now -306000 -294000
	near "the count" $(($(get gauge/counted_nc) - before)) $(($(rig moved_nc) - moved)) 400000000
}

pulse_current_calibrates() {
	fresh source.strength_ppm=0 pulse_na=700000000
	pulsegauge calibrate pulse --load "$(heavier 600)" >/tmp/said 2>&1 || fail "$(cat /tmp/said)"
	reads gauge/pulse_current_na 620000000 740000000
}

run_rig_tests field_threshold_order holds_at_the_end_and_resumes_below_the_start \
	behaviours_switch_the_outputs field_weak_input field_event_storm cold_stops_the_charge \
	field_broken_thermistor hold_outlasts_a_failure_but_not_suspend_or_unbind \
	pulses_stay_out_of_the_current pulse_current_calibrates
