#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: ups
# The end of the battery: Critical, the load switch and the power-off.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

one_power_off() { same "the power-offs" "$(wc -l </run/poweroff-requests)" 1; }

field_radio_dip() {
	fresh soc_ppm=600000 source.strength_ppm=0
	sleep 60
	for _ in $(seq 20); do
		rig forced_uv=3000000
		put gauge/reserve_ppm 0
		nap 0.2
		rig forced_uv=0
		nap 30
	done
	reads capacity 50 65
	rig_is switched_on 1
	rig forced_uv=1
	sleep 60
	is present 0
	rig_is switched_on 1
	no_power_off
	rig forced_uv=0
	becomes present 1 10
	rig forced_uv=3100000
	becomes capacity_level Critical 15
}

field_no_cut_off() {
	fresh soc_ppm=330000 source.strength_ppm=0
	sleep 600
	rig soc_ppm=15000
	becomes capacity_level Critical 30
	is capacity 0
	rig_is switched_on 0
	sleep 30
	one_power_off
	fresh forced_uv=2990000 voltmeter.noise=3000 soc_ppm=0 source.current_na=600000000
	becomes health Dead 5400 60
}

field_mains_returns() {
	# The rig's cell lies above its family's curve, and so shows about 28 per cent here.
	fresh soc_ppm=200000 source.current_na=900000000
	is status Charging
	put capacity_alert_min 30
	sleep 120
	is capacity_level Low
	no_power_off
	fresh soc_ppm=200000 source.current_na=150000000
	is status Discharging
	put capacity_alert_min 30
	becomes capacity_level Critical 45
	sleep 20
	one_power_off
}

source_that_comes_and_goes_prevents_no_power_off() {
	fresh soc_ppm=15000 source.strength_ppm=0 source.current_na=100000000
	for _ in $(seq 20); do
		rig source.strength_ppm=1000000
		nap 8
		rig source.strength_ppm=0
		nap 8
	done
	one_power_off
}

empty_holder_is_absent_and_stops_nothing() {
	fresh soc_ppm=990000
	put charge_behaviour inhibit-charge
	for _ in $(seq 5); do
		for uv in 2500000 4200000 3100000 2700000; do
			rig forced_uv=$uv
			nap 5
		done
	done
	is present 0
	rig_is switched_on 1
	no_power_off
	rig forced_uv=0
	becomes present 1 90
}

shutdown_level_is_named() {
	fresh soc_ppm=200000 source.strength_ppm=0
	put capacity_alert_min 40
	has_text "$(pulsegauge status)" 'Shutdown: +at 40 %$'
	has_text "$(pulsegauge doctor --quick)" 'shut the board down at 40 %'
	sleep 60
	has_text "$(dmesg)" 'shutdown level of 40 %'
}

load_returns_once_it_can_start() {
	fresh soc_ppm=40000 source.strength_ppm=0
	becomes gauge/load_enabled 0 1800 5
	rig_is switched_on 0
	reads gauge/enable_voltage_uv 3260000 3400000
	rig source.strength_ppm=1000000
	becomes gauge/load_enabled 1 600
	rig_is switched_on 1
}

reserve_moves_the_zero() {
	fresh source.strength_ppm=0
	sleep 60
	before=$(get charge_full)
	put gauge/reserve_ppm 200000
	near "the charge set aside" $((before - $(get charge_full))) 520000 30000
}

nothing_alarms_before_the_state_is_back() {
	# Stopping the queue does not stop a handler that has begun, which would restore the state.
	settle
	udevadm control --stop-exec-queue
	unbind
	rig soc_ppm=35000 source.strength_ppm=0 forced_uv=0
	echo "${DEVICE##*/}" >"$DRIVER/bind"
	capacity=$(get capacity) level=$(get capacity_level)
	udevadm control --start-exec-queue
	between capacity "$capacity" 6 10
	same capacity_level "$level" Low
}

state_that_does_not_fit_ends_no_grace() {
	fresh soc_ppm=500000 source.strength_ppm=0
	sleep 60
	pulsegauge save
	power_cycle soc_ppm=35000
	reads capacity 6 10
	is capacity_level Low
	becomes capacity_level Critical 300
}

run_rig_tests field_radio_dip field_no_cut_off field_mains_returns load_returns_once_it_can_start \
	reserve_moves_the_zero nothing_alarms_before_the_state_is_back \
	state_that_does_not_fit_ends_no_grace source_that_comes_and_goes_prevents_no_power_off \
	empty_holder_is_absent_and_stops_nothing shutdown_level_is_named
