#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: sleeper
# The companion counts while the host sleeps.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

day_asleep_ends_near_the_truth() {
	fresh
	without_udev
	sleep 10
	for _ in $(seq 48); do
		before=$(rig time_us)
		suspend_for 1783
		between "the seconds asleep" $((($(rig time_us) - before) / 1000000)) 1782 1786
		nap 17
	done
	ktap_print_msg "error $(charge_error) ppm at $(rig soc_ppm); duty $(get gauge/count_duty_ppm) ppm"
	near "the error" "$(charge_error)" 0 15000
	between "the counter's time in ppm" $(($(rig counter_on_us) / ($(rig time_us) / 1000000))) \
		10000 40000
}

reset_makes_no_jump() {
	fresh
	sleep 1800
	for _ in 1 2 3; do
		before=$(get gauge/soc_ppm)
		rig reset=1
		sleep 70
		near "the charge" "$(get gauge/soc_ppm)" $((before - 2500)) 3000
	done
}

run_rig_tests day_asleep_ends_near_the_truth reset_makes_no_jump
