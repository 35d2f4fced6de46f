#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: short-range
# A cut-off that is learned from the board's death.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

DIES_UV=6960000
# The last look before that, so that the board is never seen running below it.
LAST_UV=$((DIES_UV + 10000))

run_down_to() {
	while read -r got <"$RIG/voltage_uv" && [ "$got" -gt "$1" ]; do
		nap 20
	done
}

field_short_range() {
	fresh soc_ppm=200000
	run_down_to $LAST_UV
	reads capacity 6 30
	power_cycle source.strength_ppm=1000000
	power_cycle
	reads voltage_min_design $DIES_UV 7020000
	has_text "$(pulsegauge doctor --quick)" 'lost its power at'

	without_udev
	becomes status Full 14400 120
	is capacity 100
	rig source.strength_ppm=0
	sleep 8000
	becomes capacity 0 18000 20
	sleep 60
	between "the voltage a minute after 0 per cent" "$(rig voltage_uv)" $DIES_UV 7100000
}

other_ends_teach_nothing() {
	# Switched off with much charge left
	fresh soc_ppm=600000
	sleep 300
	power_cycle soc_ppm=220000 source.strength_ppm=1000000
	rig source.strength_ppm=0

	# Shut down
	run_down_to 7100000
	pulsegauge save
	power_cycle source.strength_ppm=1000000
	rig source.strength_ppm=0

	# Crashed, and then ran on
	run_down_to 7000000
	power_cycle
	run_down_to 6900000
	rig source.strength_ppm=1000000
	sleep 200
	rig source.strength_ppm=0

	# Switched off above a voltage that it has survived
	run_down_to 7000000
	power_cycle source.strength_ppm=1000000
	is gauge/learned_cutoff_uv 0
}

boot_loop_teaches_it_too() {
	fresh soc_ppm=180000
	run_down_to $LAST_UV
	power_cycle
	is gauge/learned_cutoff_uv 0
	power_cycle
	reads gauge/learned_cutoff_uv $DIES_UV 7020000
}

one_crash_with_much_charge_teaches_nothing() {
	fresh soc_ppm=340000
	run_down_to 7160000
	power_cycle source.strength_ppm=1000000
	is gauge/learned_cutoff_uv 0

	# The board runs on past that voltage, so a later crash there is a first one again.
	sleep 300
	rig source.strength_ppm=0
	run_down_to 7050000
	has_text "$(cat "$STORE/$NAME/lowest.json")" '"lost_uv": 0'
}

second_loss_like_it_teaches_the_cut_off() {
	fresh soc_ppm=340000
	for cutoff_uv in "0 0" "7150000 7220000"; do
		run_down_to 7160000
		power_cycle source.strength_ppm=1000000
		# shellcheck disable=SC2086 # the two ends of the range
		reads gauge/learned_cutoff_uv $cutoff_uv
		sleep 300
		rig source.strength_ppm=0
		sleep 60
	done
}

second_format_is_still_read() {
	fresh
	unbind
	cp /files/formats/lowest-2.json "$STORE/$NAME/lowest.json"
	rm -rf /run/pulsegauge
	rig source.strength_ppm=1000000
	bind
	sleep 5
	is gauge/learned_cutoff_uv 0
	has_text "$(cat "$STORE/$NAME/lowest.json")" '"lost_uv": 7200000'
}

it_can_only_raise_the_floor() {
	fresh
	put gauge/learned_cutoff_uv 5000000
	is voltage_min_design 6000000
	put gauge/learned_cutoff_uv 9000000
	reads voltage_min_design 7200000 7400000
	refuses gauge/learned_cutoff_uv -1
	put gauge/learned_cutoff_uv 0
	is voltage_min_design 6000000
}

first_formats_are_still_read() {
	fresh
	unbind
	rm -rf /run/pulsegauge
	cp /files/formats/settings-1.json "$STORE/$NAME/settings.json"
	cp /files/formats/lowest-1.json "$STORE/$NAME/lowest.json"
	rig source.strength_ppm=1000000
	bind
	sleep 5
	is gauge/current_offset_na -1500000
	is gauge/reserve_ppm 40000
	is capacity_alert_min 7
	is gauge/learned_cutoff_uv 6900000
}

run_rig_tests field_short_range other_ends_teach_nothing boot_loop_teaches_it_too \
	one_crash_with_much_charge_teaches_nothing second_loss_like_it_teaches_the_cut_off \
	it_can_only_raise_the_floor first_formats_are_still_read second_format_is_still_read
