#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# slow boards: unknown-cell
# One calibration with its interruptions, and the cycle after it. Each test needs the one before.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

SAVED=$STORE/$NAME

start() { pulsegauge calibrate --load "$(heavier 250)" >/tmp/said 2>&1 & }

sink_to() {
	left=150
	until [ "$(rig soc_ppm)" -le "$1" ] && [ -e "$SAVED/unfinished.csv" ]; do
		if ! kill -0 $! || [ $((left -= 1)) = 0 ]; then
			fail "at $(rig soc_ppm) ppm, $(get status): $(tail -n 5 /tmp/said)"
		fi
		sleep 120
	done
}

settings_are_back() {
	is charge_behaviour auto
	is charge_control_end_threshold 90
	rig_is source.connected 1
	rig_is load.base_na 200000000
}

settings_return_after_a_kill() {
	fresh
	put charge_control_end_threshold 90
	start
	sink_to 750000
	is charge_control_end_threshold 100
	has_text "$(pulsegauge calibrate 2>&1)" 'another calibration is running'
	kill -9 $!
	sleep 2
	settings_are_back
}

resumes_and_installs_the_profile() {
	sleep 60
	start
	wait $! || fail "$(cat /tmp/said)"
	between "the last voltage" "$(rig voltage_uv)" 3010000 3700000
	for text in 'resuming after' 'time left about' 'old +new' 'capacity_ah +2.5 '; do
		has_text "$(cat /tmp/said)" "$text"
	done
	settings_are_back
	is gauge/profile_origin fitted
	sed -n 's/^Capacity/# &/p' /tmp/said
	reads charge_full_design 950000 1050000
	pulsegauge report -o /tmp/report.html || fail "no report"
	same "the plots" "$(grep -c '<svg' /tmp/report.html)" 7
}

next_cycle_is_within_one_and_a_half_points() {
	put charge_control_end_threshold 100
	without_udev
	becomes status Full 14400 60
	rig source.strength_ppm=0 load.base_na=250000000 load.burst_na=400000000 load.burst_us=90000000 \
		load.burst_period_us=400000000
	sum=0 count=0
	while look_at capacity && [ "$got" -gt 2 ]; do
		nap 300
		error=$(charge_error)
		sum=$((sum + ${error#-})) count=$((count + 1))
	done
	ktap_print_msg "mean error $((sum / count)) ppm over $count readings"
	rig source.strength_ppm=1000000 load.base_na=200000000 load.burst_period_us=0
	between "the mean error" $((sum / count)) 0 15000
}

field_false_label() {
	reads charge_full_design 950000 1050000
	cp "$SAVED/profile" /tmp/profile
	unbind
	rig soc_ppm=900000 load.base_na=500000000
	bind
	start
	sink_to 600000
	killall -9 pulsegauge
	unbind
	rm -rf /run/pulsegauge
	bind
	cmp -s /tmp/profile "$SAVED/profile" || fail "the good profile was changed"
	is gauge/profile_origin fitted
	between "the rows kept" "$(wc -l <"$SAVED/unfinished.csv")" 300 100000
}

run_rig_tests settings_return_after_a_kill resumes_and_installs_the_profile \
	next_cycle_is_within_one_and_a_half_points field_false_label
