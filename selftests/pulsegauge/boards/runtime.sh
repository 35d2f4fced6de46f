#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: hats
# Who owns the I2C devices of a gauge that is made at run time.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=selftests/pulsegauge/boards/lib.sh
. "$DIR/boards/lib.sh"

MAKES_ITS_BATTERY=yes
BUS=/sys/bus/i2c/devices/i2c-1

describe_geeekpi() {
	load_runtime
	trap remove_nodes EXIT
	rig chip=geeekpi ina219_address=69
	describe_monitor battery 0x45 'pulsegauge,ups-controller="geeekpi"'
}

remove_node() { rmdir $NODES/battery; }
stop_node() { echo 0 >$NODES/battery/live; }
restart_node() { stop_node && echo 1 >$NODES/battery/live; }
unload_driver() { /sbin/modprobe -r pulsegauge-ina2xx; }
unload_runtime() { remove_node && /sbin/modprobe -r pulsegauge-runtime; }

# overlap FIRST SECOND: the bus is so slow that the second begins in the middle of the first
overlap() {
	describe_geeekpi
	go_live battery
	rig transfer_us=500000
	"$1" 2>/dev/null &
	while [ -e "$BATTERY" ]; do
		usleep 1000
	done
	"$2" 2>/dev/null
	wait
	same "what $1 and $2 have left" "$(find /sys/bus/i2c/devices "$SUPPLIES" -mindepth 1)" nothing
	[ ! -e $NODES/battery ] || same "live after $1 and $2" "$(cat $NODES/battery/live)" 0
	plug_adapter
}

adapter_goes_during_any_other_change() {
	for change in remove_node stop_node restart_node unload_driver unload_runtime; do
		overlap unplug_adapter $change
		overlap $change unplug_adapter
	done
	describe_geeekpi
	go_live battery
}

# The first gauge holds the removal up, and the second would be made behind its back.
departing_adapter_takes_no_new_gauge() {
	describe_geeekpi
	go_live battery
	describe_monitor second 0x44
	rig transfer_us=500000
	unplug_adapter &
	while [ -e "$BATTERY" ]; do
		usleep 1000
	done
	(is_refused second 'there is no I2C bus 1')
	status=$?
	wait
	plug_adapter
	return $status
}

controllers_address_is_claimed() {
	describe_geeekpi
	go_live battery
	! { echo other 0x17 >$BUS/new_device; } 2>/dev/null ||
		{ echo 0x17 >$BUS/delete_device; fail "another device got the controller's address"; }
	stop_node
	echo other 0x17 >$BUS/new_device || fail "the address was not given back"
	(is_refused battery 'another device has 0x17, the address of the geeekpi controller')
	status=$?
	echo 0x17 >$BUS/delete_device
	go_live battery
	return $status
}

run_rig_tests controllers_address_is_claimed adapter_goes_during_any_other_change \
	departing_adapter_takes_no_new_gauge
