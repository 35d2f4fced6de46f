#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: pi-ltc4150
# The LTC4150's overlay on parts that behave as real ones do.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

# counts_right SECONDS: within two ticks
counts_right() {
	before=$(($(get gauge/counted_nc) - $(rig moved_nc)))
	sleep "$1"
	put gauge/reserve_ppm 0
	near "the count" $(($(get gauge/counted_nc) - $(rig moved_nc))) "$before" 2500000000
}

divider_is_read_right_despite_the_adc() {
	for soc_ppm in 50000 500000 1000000; do
		fresh soc_ppm=$soc_ppm load.base_na=0
		sleep 120
		near voltage_avg "$(get voltage_avg)" "$(rig voltage_uv)" 8000
	done
}

voltage_beyond_the_adc_is_no_measurement() {
	fresh
	rig divider_ppm=1800000
	becomes gauge/sensor_fault voltage 10
	rig divider_ppm=3200000
}

open_drain_lines_count_both_ways() {
	fresh
	counts_right 600
	# shellcheck disable=SC2046 # one word for each setting
	rig $(charger 800)
	counts_right 600
	is status Charging
}

int_tied_to_clr_still_counts() {
	fresh clear_tied=1
	counts_right 600
}

stuck_line_books_no_ticks() {
	fresh
	sleep 300
	rig stuck_low=1
	sleep 10
	before=$(get gauge/counted_nc)
	sleep 3600
	is gauge/counted_nc "$before"
	is gauge/sensor_fault tick-stuck
	near "the error" "$(charge_error)" 0 50000
	has_text "$(pulsegauge doctor --quick)" 'INT line stays low'
	rig stuck_low=0
	becomes health Good 10
	counts_right 600
}

silent_line_still_ends_in_time() {
	fresh soc_ppm=400000
	without_udev
	sleep 300
	rig stuck_high=1
	sleep 7200
	is gauge/sensor_fault current
	near "the error" "$(charge_error)" 0 100000
	no_power_off
	becomes capacity_level Critical 7200 30
	between "the voltage at Critical" "$(rig voltage_uv)" 3050000 3450000
}

doctor_tells_of_a_shunt_too_small_for_the_load() {
	fresh
	sleep 600
	case $(pulsegauge doctor --quick) in *LTC4150*) fail "300 mA are too little" ;; esac
	fresh load.base_na=10000000
	sleep 1800
	has_text "$(pulsegauge doctor --quick)" 'may be off by 2 mA'
}

stuck_polarity_turns_nothing_off() {
	fresh soc_ppm=300000 stuck_low=2
	# shellcheck disable=SC2046 # one word for each setting
	rig $(charger 1200)
	sleep 5400
	no_power_off
	reads capacity 15 100
}

run_rig_tests divider_is_read_right_despite_the_adc voltage_beyond_the_adc_is_no_measurement \
	open_drain_lines_count_both_ways int_tied_to_clr_still_counts stuck_line_books_no_ticks \
	silent_line_still_ends_in_time stuck_polarity_turns_nothing_off \
	doctor_tells_of_a_shunt_too_small_for_the_load
