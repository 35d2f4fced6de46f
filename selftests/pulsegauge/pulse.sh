#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: pulse
# Impedance from a pulse load on a GPIO.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

# Starts a measurement, and returns while the load is on.
catch_pulse() {
	sleep 20
	put gauge/measure 1
	for _ in $(seq 300); do
		[ "$(rig pulse_ppm)" = 0 ] || return 0
		nap 0.013
	done
	fail "the load never came on"
}

measures_resistance_and_spectrum() {
	fresh
	sleep 60
	trace_on pulse
	measure
	is gauge/pulse_verdict good
	is gauge/method impedance
	ohms=$(rig resistance_uohm)
	near "the resistance" "$(get gauge/pulse_resistance_uohm)" "$ohms" $((ohms / 12))
	near "the open voltage" "$(get gauge/pulse_ocv_uv)" "$(rig rest_uv)" 12000
	reads gauge/pulse_quality 60 100
	rig_is pulse_ppm 0
	has_text "$(trace_off)" 'pulsegauge_pulse: .* verdict=good'
	has_text "$(sed -n 2p "$BATTERY/data/spectrum")" '^[0-9]+,[0-9]+,-[0-9]+$'
}

tool_agrees_on_the_capture() {
	fresh
	sleep 60
	measure
	cat "$BATTERY/data/capture" >/tmp/capture.csv
	hertz=$(awk -F '[= ]' 'NR == 1 { print 1e6 / $3 }' /tmp/capture.csv)
	ohms=$(pulsegauge impedance --json --frequency "$hertz" --low 0.01 --high 0.03 /tmp/capture.csv |
		awk '/r_dc_ohm/ { printf "%d", $2 * 1e6 }')
	near "the tool's resistance" "$ohms" "$(get gauge/pulse_resistance_uohm)" 15000
}

measures_by_itself_within_the_budget() {
	fresh
	without_udev
	before=$(rig moved_nc) start=$(rig time_us)
	sleep 10800
	reads gauge/pulse_attempts 2 200
	between "the pulses' mean nanoamperes" \
		$(((before - $(rig moved_nc)) * 1000 / (($(rig time_us) - start) / 1000) - 10000000)) \
		1 $((2 * $(get gauge/pulse_budget_na)))
	near "the error" "$(charge_error)" 0 50000
}

# refused_with VERDICTS NAME=VALUE...
refused_with() {
	verdicts=$1
	shift
	fresh
	sleep 30
	rig "$@"
	sleep 5
	measure
	has_text "$(get gauge/pulse_verdict)" "$verdicts"
	rig_is pulse_ppm 0
}

refuses_jitter() { refused_with jitter transfer_us=300000; }
refuses_a_weak_signal() { refused_with weak-signal pulse_na=0; }

refuses_a_changing_load() {
	fresh
	catch_pulse
	sleep 10
	rig load.base_na=25000000
	await_verdict
	is gauge/pulse_verdict load-changed
}

never_pulses_near_the_cutoff() {
	fresh soc_ppm=30000
	before=$(rig moved_nc) start=$(rig time_us)
	measure
	is gauge/pulse_verdict near-cutoff
	near "the charge drawn" $((before - $(rig moved_nc))) $((($(rig time_us) - start) * 10)) 200000
}

load_is_off_after_an_error() {
	fresh
	catch_pulse
	rig bus_fault=1
	sleep 1
	rig_is pulse_ppm 0
	is gauge/pulse_verdict sensor-fault
}

load_is_off_in_suspend() {
	fresh
	catch_pulse
	before=$(rig moved_nc)
	suspend_for 600
	between "the charge drawn" $((before - $(rig moved_nc))) 5900000000 6200000000
}

load_is_off_after_unbind() {
	fresh
	catch_pulse
	unbind
	rig_is pulse_ppm 0
}

run_rig_tests measures_resistance_and_spectrum tool_agrees_on_the_capture \
	measures_by_itself_within_the_budget refuses_jitter refuses_a_weak_signal \
	refuses_a_changing_load never_pulses_near_the_cutoff load_is_off_after_an_error \
	load_is_off_in_suspend load_is_off_after_unbind
