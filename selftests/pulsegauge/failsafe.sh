#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: ups
# What a charger chip may do while no software watches it, and when it fails itself.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

# A cell has mass, so its temperature moves in steps that the gauge believes.
cool_to_frost() {
	for mdegc in 15000 5000 -5000; do
		rig ambient_mdegc=$mdegc
		sleep 30
	done
	is health Cold
}

cold_cell_stays_uncharged_in_suspend_failure_and_unbind() {
	fresh
	cool_to_frost
	before=$(rig moved_nc)
	suspend_for 600
	rig bus_fault=1
	sleep 30
	unbind
	rig bus_fault=0
	sleep 30
	between "the charge that went in" $(($(rig moved_nc) - before)) -1000000 0
}

empty_cell_can_revive_whatever_the_temperature_was() {
	fresh soc_ppm=10000 ambient_mdegc=-5000
	sleep 60
	rig_is charging 0
	unbind
	rig_is charging 1
}

chip_that_does_not_stop_is_stopped() {
	fresh soc_ppm=980000 source.voltage_uv=4600000
	rig highest_uv=0
	sleep 900
	is health "Over voltage"
	rig bus_fault=1
	sleep 300
	between "the highest voltage" "$(rig highest_uv)" 4200000 4280000
	unbind
	rig_is charging 0
	rig bus_fault=0
}

high_reading_stops_the_charge_only_while_it_lasts() {
	fresh
	sleep 60
	rig forced_uv=4400000
	becomes health "Over voltage" 10
	rig_is charging 0
	rig forced_uv=0
	becomes health Good 10
	sleep 20
	rig_is charging 1
	is status Charging
}

upower_is_offered_the_thresholds() {
	fresh
	has_text "$(udevadm info "$BATTERY")" 'CHARGE_LIMIT=75,80$'
}

run_rig_tests cold_cell_stays_uncharged_in_suspend_failure_and_unbind \
	empty_cell_can_revive_whatever_the_temperature_was high_reading_stops_the_charge_only_while_it_lasts \
	chip_that_does_not_stop_is_stopped upower_is_offered_the_thresholds
