#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: solar
# A panel behind a switch.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

charges_in_light_and_loses_nothing_at_night() {
	fresh
	sleep 600
	rig_is charging 0
	supplied=$(rig supplied_nc) reversed=$(rig reversed_nc)
	rig source.strength_ppm=1000000
	becomes status Charging 60
	same "the input" "$(cat "$SUPPLIES/$NAME-input/online")" 1
	sleep 1200
	rig source.strength_ppm=0
	sleep 3600
	rig_is charging 0
	between "the charge lost to the panel" $(($(rig reversed_nc) - reversed)) 0 100000000
	supplied=$((($(rig supplied_nc) - supplied) / 3600))
	near "the harvest" "$(get gauge/harvested_nah)" "$supplied" $((supplied / 20))
}

switch_opens_at_the_voltage_limit() {
	fresh soc_ppm=960000 source.strength_ppm=1000000
	rig highest_uv=0
	sleep 1500
	rig_is charging 0
	between "the highest voltage" "$(rig highest_uv)" 4190000 4210000
}

forecasts_from_the_daily_balance() {
	fresh soc_ppm=900000 load.base_na=20000000
	without_udev
	is gauge/forecast_empty_sec -1
	suspend_for 10
	sleep 87000
	# The first day's balance includes the error of the first guess, on the generic curve.
	near "the balance" "$(get gauge/daily_balance_nah)" -480000000 80000000
	near "the hours left" $(($(get gauge/forecast_empty_sec) / 3600)) 62 15
}

run_rig_tests charges_in_light_and_loses_nothing_at_night switch_opens_at_the_voltage_limit \
	forecasts_from_the_daily_balance
