# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash
# What the tests share that make gauges through configfs, or take the adapter away.

NODES=/sys/kernel/config/pulsegauge
RIG_DRIVER=/sys/bus/platform/drivers/pulsegauge-rig

load_runtime() {
	/sbin/modprobe pulsegauge-runtime
	grep -q configfs /proc/mounts || mount -t configfs configfs /sys/kernel/config
}

rig_bus() {
	local adapter

	for adapter in /sys/bus/platform/devices/rig/i2c-*; do
		echo "${adapter##*-}"
	done
}

# describe NAME DRIVER ADDRESS PROPERTY...: a node that is not live yet, with NAME as its label
describe() {
	local node="$NODES/$1" label="$1"

	mkdir -p "$node"
	echo "pulsegauge-$2" >"$node/driver"
	echo "$3" >"$node/address"
	rig_bus >"$node/bus"
	shift 3
	printf '%s\n' "label=\"$label\"" 'pulsegauge,chemistry="li-ion"' \
		'pulsegauge,capacity-microamp-hours=2000000' "$@" >"$node/properties"
}

# describe_monitor NAME ADDRESS PROPERTY...
describe_monitor() {
	local name="$1" address="$2"

	shift 2
	describe "$name" ina2xx "$address" 'compatible="pulsegauge,ina219-gauge"' \
		shunt-resistor-micro-ohms=100000 "$@"
}

go_live() { echo 1 >"$NODES/$1/live" || fail "$1 does not start: $(dmesg | tail -n 2)"; }

# is_refused NAME MESSAGE
is_refused() {
	! { echo 1 >"$NODES/$1/live"; } 2>/dev/null || fail "$1 has started"
	has_text "$(dmesg | tail -n 3)" "$2"
}

remove_nodes() { find "$NODES" -mindepth 1 -maxdepth 1 -exec rmdir {} +; }
unplug_adapter() { echo rig >"$RIG_DRIVER/unbind"; }
plug_adapter() { echo rig >"$RIG_DRIVER/bind"; }

setup() { pulsegauge setup --yes --bus 1 --chemistry li-ion --capacity 2000mAh "$@" 2>&1; }

# plug_in CHIP NAME=VALUE...
plug_in() {
	pulsegauge setup --undo >/dev/null
	udevadm settle
	rm -rf "$STORE" /run/pulsegauge /run/poweroff-requests
	# shellcheck disable=SC2086 # one word for each setting
	rig $RIG_START cells=1 ina219_address=0 online_inverted=0 "chip=$1"
	shift
	[ $# = 0 ] || rig "$@"
}
