#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: axp
# A gauge on top of the kernel's own driver for a PMIC.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=selftests/pulsegauge/boards/lib.sh
. "$DIR/boards/lib.sh"

SOURCE=$SUPPLIES/axp20x-battery
PMIC=$(readlink -f "$SOURCE/device")
PMIC_DRIVER=$(readlink -f "$PMIC/driver")

readings_are_the_sources() {
	fresh
	near "the kernel's voltage" "$(cat "$SOURCE/voltage_now")" "$(rig voltage_uv)" 8000
	near "the voltage" "$(get voltage_now)" "$(rig voltage_uv)" 8000
	reads current_now -403000 -397000
	is status Discharging
	rig source.strength_ppm=1000000
	becomes status Charging 30
}

thresholds_are_forwarded() {
	fresh source.strength_ppm=1000000
	put charge_control_end_threshold 40
	sleep 10
	rig_is charging 0
	becomes status "Not charging" 60
	echo Charging >"$SOURCE/status"
	sleep 80
	rig_is charging 0
	rig fail_in=2
	unbind
	rig_is charging 1
	bind
}

it_outlives_its_sources_driver() {
	fresh
	put charge_control_end_threshold 85
	sleep 600
	udevadm settle
	soc=$(get gauge/soc_ppm)
	echo "${PMIC##*/}" >"$PMIC_DRIVER/unbind"
	[ ! -e "$BATTERY" ] || fail "the gauge stayed with no source"
	echo "${PMIC##*/}" >"$PMIC_DRIVER/bind"
	sleep 2
	udevadm settle
	is charge_control_end_threshold 85
	near "the charge" "$(get gauge/soc_ppm)" "$soc" 15000
}

gauge_made_at_run_time_comes_and_goes() {
	node=/sys/kernel/config/pulsegauge/second
	unbind
	load_runtime
	mkdir $node || fail "cannot make a node"
	echo pulsegauge-source >$node/driver
	printf '%s\n' 'label="second"' 'pulsegauge,source-name="axp20x-battery"' \
		'pulsegauge,chemistry="lipo"' 'pulsegauge,capacity-microamp-hours=2000000' \
		>$node/properties
	for _ in 1 2; do
		echo 1 >$node/live || fail "$(dmesg | tail -n 2)"
		near "the voltage" "$(cat "$SUPPLIES/second/voltage_now")" "$(rig voltage_uv)" 8000
		echo 0 >$node/live
		[ ! -e "$SUPPLIES/second" ] || fail "the gauge has stayed"
	done
	rmdir $node
	/sbin/modprobe -r pulsegauge-runtime
	bind
}

two_nodes_cannot_share_a_number() {
	load_runtime
	trap remove_nodes EXIT
	for name in first second; do
		describe $name source 0 'pulsegauge,source-name="axp20x-battery"'
	done
	go_live first
	is_refused second 'another pulsegauge-source node has the address 0x0'
	[ -e "$SUPPLIES/first" ] || fail "the first gauge has gone"
	rmdir $NODES/first
	go_live second
}

# The PMIC's driver caches the register, and so skips a second write of the same value.
lost_write_to_the_charger_is_repeated() {
	fresh source.strength_ppm=1000000
	for change in inhibit-charge:0 auto:1; do
		rig bus_fault=2
		put charge_behaviour "${change%:*}"
		rig bus_fault=0
		sleep 120
		rig_is charging "${change#*:}"
	done
}

# An AXP221 then reads 4.504 V, which is a possible voltage.
charge_goes_on_after_a_bus_of_ones() {
	fresh source.strength_ppm=1000000
	sleep 60
	rig bus_fault=3
	sleep 40
	rig bus_fault=0
	becomes health Good 900 10
	sleep 120
	rig_is charging 1
}

desktop_counts_one_battery() {
	[ "$(printf '6.14\n%s\n' "$(uname -r)" | sort -V | head -n 1)" = 6.14 ] ||
		skip "a power supply takes no extension before Linux 6.14"
	same "the source's scope" "$(cat "$SOURCE/scope")" Device
	unbind
	[ ! -e "$SOURCE/scope" ] || fail "the scope outlived the gauge"
	bind
}

run_rig_tests readings_are_the_sources thresholds_are_forwarded it_outlives_its_sources_driver \
	gauge_made_at_run_time_comes_and_goes two_nodes_cannot_share_a_number \
	lost_write_to_the_charger_is_repeated charge_goes_on_after_a_bus_of_ones \
	desktop_counts_one_battery
