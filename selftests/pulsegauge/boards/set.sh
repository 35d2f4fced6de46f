#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: ups
# slow boards: two hats
# "pulsegauge set" on boards that can and cannot do what it asks, and the settings in doctor.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/../lib.sh"

MAKES_ITS_BATTERY=yes
START=charge_control_start_threshold
END=charge_control_end_threshold

# ends_with STATUS COMMAND...: leaves all that it printed in $said, on one line
ends_with() {
	said=$(shift; "$@" 2>&1)
	same "the status of $* ($said)" $? "$1"
	said=$(echo "$said" | tr '\n' ' ')
}

settings_are_stored_at_once_and_off_clears_them() {
	fresh
	# Without udev, only the command itself can have stored them.
	stop_udev
	pulsegauge set shutdown-at=20% charge-limit=80% >/tmp/said 2>&1
	status=$?
	start_udev
	same "the status" $status 0
	has_text "$(cat /tmp/said)" 'charge-limit=80% +charging stops at 80 % and resumes below 75 %'
	power_cycle
	is capacity_alert_min 20
	is $START 75
	is $END 80
	ends_with 0 pulsegauge status
	has_text "$said" 'Shutdown: +at 20 % .*Charge limit: charging stops at 80 %'
	ends_with 0 pulsegauge doctor --quick
	has_text "$said" 'shut the board down at 20 %.*charging stops at 80 %'

	ends_with 0 pulsegauge set --json shutdown-at=off charge-limit=off
	has_text "$said" '"shutdown_percent": 0, +"end_threshold_percent": 100,.* "start_threshold_percent": 0'
	has_text "$said" 'only until the next boot.* in memory'
}

refusal_changes_nothing() {
	fresh
	ends_with 2 pulsegauge set shutdown-at=20% charge-limit=8%
	ends_with 1 pulsegauge set shutdown-at=45% charge-limit=50%
	has_text "$said" 'keep shutdown-at under 45%'
	ends_with 1 su nobody -c 'pulsegauge set shutdown-at=20%'
	has_text "$said" 'with sudo'
	pulsegauge calibrate --temporary >/dev/null 2>&1 &
	trap 'kill $!; wait' EXIT
	nap 5
	ends_with 1 pulsegauge set shutdown-at=20% charge-limit=80%
	has_text "$said" 'a calibration is using the charger'
	is capacity_alert_min 0
	is $END 100
}

one_of_several_is_chosen() {
	fresh
	ends_with 0 su nobody -c 'pulsegauge set'
	has_text "$said" "^$NAME: +shutdown-at=off.* pulsegauge-pack: +shutdown-at=off"
	ends_with 1 pulsegauge set shutdown-at=20%
	has_text "$said" 'choose one with --device'
	ends_with 0 pulsegauge set --device pulsegauge-pack shutdown-at=20%
	same "the pack's level" "$(cat "$SUPPLIES/pulsegauge-pack/capacity_alert_min")" 20
	is capacity_alert_min 0
}

board_says_what_it_will_not_do() {
	fresh
	ends_with 1 su nobody -c "pulsegauge set --device $NAME charge-limit=80%"
	has_text "$said" 'this board cannot stop its charger'
	ends_with 1 pulsegauge set --device "$NAME" shutdown-at=20% charge-limit=80%
	is capacity_alert_min 0
	ends_with 0 pulsegauge set --device "$NAME" shutdown-at=20%
	has_text "$said" 'nothing will shut the board down at 20 %'
	has_text "$(pulsegauge doctor --quick --device "$NAME")" 'shutdown-at is 20 %, but neither'
}

read_only_store_is_named() {
	fresh
	mount -t tmpfs -o ro none "$STORE"
	trap 'umount "$STORE"' EXIT
	ends_with 1 pulsegauge set --device "$NAME" shutdown-at=20%
	has_text "$said" 'only until the next boot.* is read-only'
	is capacity_alert_min 20
}

change_before_the_restore_keeps_the_other_settings() {
	fresh
	put gauge/reserve_ppm 40000
	pulsegauge save
	without_udev
	power_cycle
	is gauge/reserve_ppm 0
	ends_with 0 pulsegauge set --device "$NAME" shutdown-at=20%
	power_cycle
	pulsegauge restore
	is gauge/reserve_ppm 40000
	is capacity_alert_min 20
}

set_up_a_pisugar() {
	pulsegauge setup --undo >/dev/null
	settle
	rm -rf "$STORE" /run/pulsegauge
	rig chip=pisugar-3
	ends_with 0 pulsegauge setup --yes --bus 1 --board pisugar-3 --chemistry li-ion --capacity 2000mAh
	trap 'pulsegauge setup --undo >/dev/null' EXIT
}

restart_stays_off_through_a_boot() {
	set_up_a_pisugar
	has_text "$(pulsegauge set)" 'restart=on +the board starts again'
	ends_with 0 pulsegauge set restart=off
	settle
	rmdir /sys/kernel/config/pulsegauge/setup
	rm -rf /run/pulsegauge
	pulsegauge setup --start >/dev/null
	becomes gauge/restart_after_outage 0 10
	has_text "$(pulsegauge status)" 'Restart: +the board stays off'
	has_text "$(pulsegauge doctor --quick)" 'the board stays off'
	ends_with 0 pulsegauge set restart=on
	is gauge/restart_after_outage 1
}

report_has_the_settings_and_only_the_drivers_log() {
	set_up_a_pisugar
	becomes status Discharging 60
	ends_with 0 pulsegauge set shutdown-at=90%
	has_text "$said" 'will shut down now'
	sleep 120
	echo 'pulsegauge: this is from /home/owner' >/dev/kmsg
	ends_with 0 pulsegauge doctor --quick --report
	has_text "$said" 'shutdown-at=90%.*"capacity_alert_min": "90".*Kernel log:.*\] pulsegauge-ups .*powering off'
	case $said in
	*/home/owner* | *"Linux version"*) fail "the report has lines of others: $said" ;;
	esac
	echo 1 >/proc/sys/kernel/dmesg_restrict
	has_text "$(su nobody -c 'pulsegauge doctor --quick --report')" 'Kernel log: not available; .*sudo'
}

case $(tr -d '\0' 2>/dev/null </proc/device-tree/board) in
two)
	run_rig_tests one_of_several_is_chosen board_says_what_it_will_not_do read_only_store_is_named \
		change_before_the_restore_keeps_the_other_settings ;;
hats)
	run_rig_tests restart_stays_off_through_a_boot report_has_the_settings_and_only_the_drivers_log ;;
*)
	run_rig_tests settings_are_stored_at_once_and_off_clears_them refusal_changes_nothing ;;
esac
