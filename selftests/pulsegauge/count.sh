#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: ltc4150
# slow boards: ina226
# Intermittent counting, with the voltage's correction off.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

# counts_within SECONDS PPM
counts_within() {
	before=$(charge_error)
	sleep "$1"
	near "the error of the count" $(($(charge_error) - before)) 0 "$2"
}

learns_and_spares_the_counter() {
	fresh soc_ppm=900000 bounces=3
	trace_on window
	sleep 7200
	on_us=$(rig counter_on_us) wakeups=$(get gauge/wakeups)
	counts_within 43200 4000
	is gauge/count_state intermittent
	is gauge/method intermittent-count
	# Each minute takes 300 mC for its wake-up and 51 mC for its sleep.
	near "a minute's charge" $((60 * $(get gauge/count_sleep_na) + $(get gauge/count_event_nc))) \
		351000000 30000000
	between "the true duty in ppm" $((($(rig counter_on_us) - on_us) / 43200)) 100 60000
	reads gauge/count_duty_ppm 100 120000
	# A monitor holds one result, so each sample of a window is a wake-up too.
	between "wake-ups an hour" $((($(get gauge/wakeups) - wakeups) / 12)) 10 \
		"$([ "$(rig tick_nc)" = 0 ] && echo 120 || echo 20)"
	has_text "$(trace_off)" 'pulsegauge_window: .* event_nc=[1-9]'
}

larger_wakeups_are_learned() {
	fresh soc_ppm=900000
	sleep 14400
	rig load.event_growth_ppm=500000
	counts_within 43200 15000
	near "a minute's charge" $((60 * $(get gauge/count_sleep_na) + $(get gauge/count_event_nc))) \
		501000000 50000000
}

smaller_budget_buys_more_windows() {
	fresh soc_ppm=900000
	sleep 28800
	loose=$(get gauge/count_duty_ppm)
	fresh soc_ppm=900000
	put gauge/count_budget_ppm 3000
	sleep 28800
	reads gauge/count_duty_ppm $((loose * 5 / 4)) 1000000
}

misfit_keeps_the_counter_on() {
	fresh soc_ppm=900000
	sleep 3600
	for round in $(seq 220); do
		rig load.base_na=$((round * round % 7 * 12000000 + 6000000))
		sleep 410
		[ "$(get gauge/count_state)" != continuous ] || break
	done
	is gauge/count_state continuous
	rig_is counter_on 1
	has_text "$(dmesg)" 'the counter stays on'
}

suspend_is_counted_by_the_pair() {
	fresh soc_ppm=900000
	sleep 14400
	before=$(charge_error)
	suspend_for 14400
	near "the error of the count" $(($(charge_error) - before)) 0 4000
}

stuck_event_pin_still_counts() {
	fresh soc_ppm=900000
	sleep 7200
	rig stuck_low=4
	counts_within 43200 20000
}

run_rig_tests learns_and_spares_the_counter larger_wakeups_are_learned \
	smaller_budget_buys_more_windows misfit_keeps_the_counter_on suspend_is_counted_by_the_pair \
	stuck_event_pin_still_counts
