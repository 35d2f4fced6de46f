#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# debug boards: hats axp ina226 companion
# Everything that makes, changes or removes a gauge, all at once and in a random order.
# The guest fails on any splat. SEED gives another order, and ROUNDS a longer run:
#
#   selftests/vm/run --board hats <(echo SEED=7 /kselftest/pulsegauge/stress.sh)
#
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=selftests/pulsegauge/boards/lib.sh
. "$DIR/boards/lib.sh"

MAKES_ITS_BATTERY=yes
SEED=${SEED:-1}
ROUNDS=${ROUNDS:-10}
FRONT_ENDS="pulsegauge-ina2xx pulsegauge-ups pulsegauge-source pulsegauge-companion pulsegauge-iio"
CHIP=$(tr -d '\0' 2>/dev/null </proc/device-tree/rig/chip)

# draw N: sets $drawn to a number below N
draw() {
	state=$(((state * 1103515245 + 12345) % 2147483648))
	drawn=$((state / 65536 % $1))
}

# pick WORD...: sets $picked to one of them
pick() {
	draw $#
	shift "$drawn"
	picked=$1
}

pause() { draw "$1" && usleep $((drawn * 1000)); }

# A slow bus makes each probe and removal sleep, which is where the others get in.
equip_rig() {
	rig transfer_us=20000
	[ "$CHIP" = nothing ] || return 0
	pick geeekpi pisugar-3
	rig ina219_address=64 "chip=$picked"
}

# rebind PATH...: one of these links in a driver's directory
rebind() {
	pick "$@"
	echo "${picked##*/}" >"${picked%/*}/unbind" || return
	pause 50
	echo "${picked##*/}" >"${picked%/*}/bind"
}

# One worker does both to a source. If two tasks unbind a supplier at once, the driver core lets
# the second go ahead while the first is still unbinding its consumers.
replug_adapter() {
	pause 500
	rebind /sys/bus/platform/drivers/axp20x-battery*/axp*
	pause 500
	unplug_adapter || return
	pause 50
	plug_adapter
	equip_rig
}

rebind_device() {
	rebind /sys/bus/i2c/drivers/pulsegauge-*/*-00* /sys/bus/platform/drivers/pulsegauge-*/*gauge*
}

reload_module() {
	pause 500
	# shellcheck disable=SC2086 # one word for each module
	pick $FRONT_ENDS pulsegauge-runtime
	/sbin/modprobe -r "$picked"
	pause 50
	/sbin/modprobe "$picked"
}

# Two workers run this on the same nodes, and two of the nodes want the same address.
change_node() {
	pick monitor controlled ups source
	node=$picked
	draw 5
	case $drawn in
	0) rmdir "$NODES/$node"; return ;;
	1) echo 0 >"$NODES/$node/live"; return ;;
	esac
	case $node in
	monitor) describe_monitor "$node" 0x40 ;;
	controlled) describe_monitor "$node" 0x40 'pulsegauge,ups-controller="geeekpi"' ;;
	ups) describe "$node" ups 0x57 'compatible="pulsegauge,pisugar3-gauge"' ;;
	source) describe "$node" source 0 'pulsegauge,source-name="axp20x-battery"' ;;
	esac
	echo 1 >"$NODES/$node/live"
}

read_attributes() {
	pick "$SUPPLIES"/*/gauge
	cat "$picked"/* "$picked"/../data/* "$NODES"/*/*
	cat "$picked/../uevent"
}

write_attribute() {
	pick "$SUPPLIES"/*/gauge
	battery=${picked%/*}
	pick gauge/reset=1 gauge/measure=1 capacity_alert_min=5 charge_behaviour=inhibit-charge \
		charge_behaviour=auto charge_control_end_threshold=80 data/state data/profile
	case $picked in
	*=*) echo "${picked#*=}" >"$battery/${picked%=*}" ;;
	*) dd if="$battery/$picked" of="$battery/$picked" bs=4k conv=notrunc ;;
	esac
}

# worker NUMBER ACTION: repeats it until /tmp/stop exists, and notes each success
worker() {
	state=$(((SEED * 7919 + $1 * 104729) % 2147483648))
	while [ ! -e /tmp/stop ]; do
		pause 100
		! "$2" || echo "$2" >>/tmp/done
	done
}

successes() { grep -c "$1" /tmp/done; }

await_rounds() {
	seen=0 idle=0
	while [ "$seen" -lt "$ROUNDS" ]; do
		sleep 1
		count=$(successes replug_adapter)
		idle=$((count > seen ? 0 : idle + 1)) seen=$count
		[ $idle -lt 30 ] || report_deadlock
	done
}

report_deadlock() {
	touch /tmp/stop
	trap - EXIT
	grep -l '^State:.D' /proc/[0-9]*/status | while read -r task; do
		cat "${task%/*}/comm" "${task%/*}/stack" | sed 's/^/# /'
	done
	fail "the adapter has not been replugged for 30 s, after $seen rounds"
}

# The board's own gauge has to work again, or else one made at run time.
gauge_works() {
	if [ -z "$DEVICE" ] || [ "$CHIP" = nothing ]; then
		rig ina219_address=64
		describe_monitor battery 0x40
		go_live battery
	elif [ ! -e "$DEVICE/driver" ]; then
		# Nothing links a source gauge to a PMIC whose device has been made anew.
		sleep 1
		bind
	fi
	sleep 70
	is health Good
	near "the voltage" "$(get voltage_now)" "$(rig voltage_uv)" 100000
}

everything_at_once() {
	actions="replug_adapter rebind_device reload_module change_node change_node read_attributes
		 write_attribute"
	ktap_print_msg "SEED=$SEED ROUNDS=$ROUNDS"
	load_runtime
	stop_udev
	trap 'remove_nodes; start_udev' EXIT
	rm -f /tmp/stop
	: >/tmp/done
	state=$SEED number=0
	equip_rig
	for action in $actions; do
		number=$((number + 1))
		worker $number "$action" >/dev/null 2>&1 &
	done
	await_rounds
	touch /tmp/stop
	wait

	ktap_print_msg "$(sort /tmp/done | uniq -c | xargs)"
	for action in $actions; do
		between "the successes of $action" "$(successes "$action")" 1 1000000
	done
	remove_nodes
	unplug_adapter
	same "the supplies that are left" "$(ls "$SUPPLIES")" nothing
	same "the I2C devices that are left" "$(ls /sys/bus/i2c/devices)" nothing
	plug_adapter
	gauge_works
}

run_rig_tests everything_at_once
