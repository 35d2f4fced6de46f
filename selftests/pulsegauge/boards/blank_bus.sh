#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: hats
# A bus that reads all zeros or all ones, and reports no error, under each chip.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=selftests/pulsegauge/boards/lib.sh
. "$DIR/boards/lib.sh"

MAKES_ITS_BATTERY=yes
INPUT=subsystem/battery-input/online

# start CHIP DRIVER ADDRESS GAUGE PROPERTY...
start() {
	driver=$2 address=$3 gauge=$4
	load_runtime
	trap 'rig bus_fault=0; remove_nodes; start_udev' EXIT
	stop_udev 2>/dev/null
	remove_nodes
	rm -f /run/poweroff-requests
	# shellcheck disable=SC2086 # one word for each setting
	rig $RIG_START ina219_address=69 "chip=$1"
	shift 4
	describe battery "$driver" "$address" "compatible=\"pulsegauge,$gauge-gauge\"" \
		pulsegauge,power-off-when-empty pulsegauge,poll-interval-ms=2000 "$@"
	go_live battery
}

# The input is set so that a blank byte would read as its opposite.
fails_and_recovers() {
	start "$@"
	for fault in 2 3; do
		online=$((fault == 2))
		rig source.strength_ppm=$((online * 1000000))
		sleep 10
		rig bus_fault=$fault
		sleep 20
		same "the health of $4 in fault $fault" "$(get health)" "Unspecified failure"
		[ ! -e "$BATTERY/$INPUT" ] || same "the input of $4 in fault $fault" "$(get $INPUT)" $online
		[ "$(get temp 2>/dev/null)" != -10 ] || fail "$4 takes the fault for frost"
		no_power_off
		rig bus_fault=0
		becomes health Good 10
	done
}

# each: a line of standard input holds the arguments of one chip, and all chips are tried
each() {
	status=0
	while read -r arguments; do
		# shellcheck disable=SC2086 # one word for each argument
		("$1" $arguments) || status=1
	done
	return $status
}

ups_boards_give_a_failed_reading() {
	each fails_and_recovers <<-END
		max17040 ups 0x36 max1704x
		cw2015 ups 0x62 cw2015
		dfrobot ups 0x10 dfrobot
		waveshare-e ups 0x2d waveshare-e
		ip5209 ups 0x75 pisugar2-2led
		ip5312 ups 0x75 pisugar2-pro-2led
		pisugar-3 ups 0x57 pisugar3
		pijuice ups 0x14 pijuice
		pipower-5 ups 0x5c pipower5
		witty-pi-4 ups 0x08 wittypi4
	END
}

monitors_give_a_failed_reading() {
	shunt='shunt-resistor-micro-ohms=100000'
	each fails_and_recovers <<-END
		geeekpi ina2xx 0x45 ina219 $shunt pulsegauge,ups-controller="geeekpi"
		ina228 ina2xx 0x40 ina228 $shunt
		ina260 ina2xx 0x40 ina260
		ina3221 ina2xx 0x40 ina3221 $shunt pulsegauge,channel=2 pulsegauge,input-channel=1
	END
}

reads_no_battery() {
	start "$@"
	rig source.strength_ppm=1000000 forced_uv=1
	becomes health "No battery" 10
	[ ! -e "$BATTERY/$INPUT" ] || is $INPUT 1
}

true_zero_is_still_a_reading() {
	each reads_no_battery <<-END
		waveshare-e ups 0x2d waveshare-e
		pipower-5 ups 0x5c pipower5
		ina260 ina2xx 0x40 ina260
	END
}

# A register that is changed bit by bit would get the blank byte's other bits.
blank_byte_is_not_written_back() {
	start ip5209 ups 0x75 pisugar2-2led
	rig bus_fault=4
	writes=$(rig extra.writes)
	put charge_behaviour inhibit-charge
	sleep 40
	rig_is extra.writes "$writes"
	rig bus_fault=0
	sleep 10
	rig_is charging 0
}

run_rig_tests ups_boards_give_a_failed_reading monitors_give_a_failed_reading \
	true_zero_is_still_a_reading blank_byte_is_not_written_back
