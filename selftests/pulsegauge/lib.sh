# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash
# What the kselftests share. Each test is a function, and runs in a subshell.

DIR=$(dirname "$(readlink -f "$0")")
DIR=${DIR%/boards}
# shellcheck source=/dev/null
. "$DIR/../kselftest/ktap_helpers.sh"

SUPPLIES=/sys/class/power_supply
RIG=/sys/kernel/debug/rig
TRACING=/sys/kernel/tracing
STORE=/var/lib/pulsegauge
NAME=${PULSEGAUGE_BATTERY:-battery}
if [ ! -d "$SUPPLIES/$NAME/gauge" ]; then
	for path in "$SUPPLIES"/*/gauge/soc_ppm; do
		[ ! -e "$path" ] || NAME=$(basename "${path%/gauge/*}")
	done
fi
BATTERY=$SUPPLIES/$NAME
DEVICE=$(readlink -f "$BATTERY/device")
DRIVER=$(readlink -f "$DEVICE/driver")
export STORE

fail() {
	ktap_print_msg "$*"
	exit 1
}

skip() {
	ktap_print_msg "$*"
	exit 4
}

# Newer kernels list an attribute's choices, with the present one in brackets.
# This leaves the value in $got, since each subshell is dear in an emulated guest.
look_at() {
	got=
	read -r got <"$BATTERY/$1" || return
	got=${got#*\[}
	got=${got%%\]*}
}

get() { look_at "$1" && echo "$got"; }

put() { echo "$2" >"$BATTERY/$1" || fail "cannot write $2 to $1"; }
refuses() { ! { echo "$2" >"$BATTERY/$1"; } 2>/dev/null || fail "$1 took $2"; }

# rig NAME prints a value of the rig's; rig NAME=VALUE... sets some.
rig() {
	local word

	for word; do
		case $word in
		*=*) echo "${word#*=}" >"$RIG/${word%%=*}" || fail "cannot set $word" ;;
		*) read -r word <"$RIG/$word" && echo "$word" ;;
		esac
	done
}

# same WHAT GOT WANTED
same() { [ "${2:-nothing}" = "$3" ] || fail "$1 is '$2', not '$3'"; }
is() { look_at "$1"; same "$1" "$got" "$2"; }
rig_is() { got=; read -r got <"$RIG/$1"; same "the rig's $1" "$got" "$2"; }

# between WHAT GOT LOW HIGH
between() {
	if [ -z "$2" ] || [ "$2" -lt "$3" ] || [ "$2" -gt "$4" ]; then
		fail "$1 is '$2', outside $3 to $4"
	fi
}

near() { between "$1" "$2" $((${3:?} - $4)) $(($3 + $4)); }
reads() { look_at "$1"; between "$1" "$got" "$2" "$3"; }
charge_error() { look_at gauge/soc_ppm && echo $((got - $(rig soc_ppm))); }
has_text() { echo "$1" | grep -qE -- "$2" || fail "'$2' is not in: $(echo "$1" | tail -n 20 | tr '\n' '|')"; }

# nap SECONDS: a sleep that starts no process, for loops. A child that ends starts it anew.
nap() {
	[ -p /tmp/never ] || mkfifo /tmp/never
	# shellcheck disable=SC3045 # the guest's busybox has this
	read -r -t "$1" _ <>/tmp/never || true
}

# becomes ATTRIBUTE VALUE SECONDS [STEP]
becomes() {
	local left=$3

	while look_at "$1"; [ "$got" != "$2" ] && [ "$left" -gt 0 ]; do
		nap "${4:-1}"
		left=$((left - ${4:-1}))
	done
	is "$1" "$2"
}

unbind() { [ ! -e "$DEVICE/driver" ] || echo "${DEVICE##*/}" >"$DRIVER/unbind"; }
bind() { echo "${DEVICE##*/}" >"$DRIVER/bind" && settle; }

# The class sends its first uevent a moment after the probe. udev keeps this file while it has
# work, and watching the file costs far less than starting udevadm.
settle() {
	local left=6000

	nap 0.05
	while [ -e /run/udev/queue ]; do
		[ $((left -= 1)) -gt 0 ] || return
		nap 0.02
	done
}

# fresh NAME=VALUE...: a new gauge with nothing stored, on the board's rig with these changes
fresh() {
	settle
	unbind
	rm -rf "$STORE" /run/pulsegauge /run/poweroff-requests
	# shellcheck disable=SC2086 # one word for each setting
	rig $RIG_START "$@"
	bind || fail "the gauge does not bind"
}

# power_cycle NAME=VALUE...: no shutdown, and a boot with these changes
power_cycle() {
	settle
	unbind
	rm -rf /run/pulsegauge
	[ $# = 0 ] || rig "$@"
	bind
	nap 5
	settle
}

no_power_off() { [ ! -e /run/poweroff-requests ] || fail "a power-off was ordered"; }

stop_udev() {
	killall -9 systemd-udevd
	rm -f /run/udev/queue
}

start_udev() { /lib/systemd/systemd-udevd --daemon 2>/dev/null; }

# A long test that does not look at the store stops udev until it ends. The two processes that udev
# starts at each per cent would take most of its time.
without_udev() {
	settle
	stop_udev
	trap start_udev EXIT
}

suspend_for() {
	echo 0 >/sys/class/rtc/rtc0/wakealarm
	echo "+$1" >/sys/class/rtc/rtc0/wakealarm
	echo freeze >/sys/power/state || fail "the system does not suspend"
}

trace_on() {
	echo >"$TRACING/trace"
	echo 1 >"$TRACING/events/pulsegauge/pulsegauge_$1/enable"
}

trace_off() {
	echo 0 >"$TRACING/events/pulsegauge/enable"
	grep -v '^#' "$TRACING/trace"
}

uevents() { cat /sys/kernel/uevent_seqnum; }

measure() {
	put gauge/measure 1
	await_verdict
}

await_verdict() {
	while look_at gauge/pulse_verdict; [ "$got" = pending ]; do
		nap 0.5
	done
}

run_tests() {
	local test

	ktap_print_header
	if [ ! -d "$BATTERY/gauge" ] && [ -z "${MAKES_ITS_BATTERY:-}" ]; then
		ktap_skip_all "there is no pulsegauge battery"
		exit 4
	fi
	ktap_set_plan $#
	for test; do
		("$test")
		case $? in
		0) ktap_test_pass "$test" ;;
		4) ktap_test_skip "$test" ;;
		*) ktap_test_fail "$test" ;;
		esac
	done
	ktap_finished
}

# The same, for tests that need the rig with one of the boards in the script's "boards" line.
run_rig_tests() {
	local name board

	board=$(tr -d '\0' 2>/dev/null </proc/device-tree/board)
	if [ ! -d "$RIG" ] || ! grep -qE "^# (debug |slow )?boards:.* $board( |$)" "$0"; then
		ktap_print_header
		ktap_skip_all "this needs the rig of selftests/vm/run"
		exit 4
	fi
	for name in cell.fade_ppm cell.resistance_ppm soc_ppm bus_fault corrupt_every transfer_us \
		bounces storm_us stuck_low stuck_high clear_tied source.voltage_uv \
		shunt_uohm forced_uv forced_mdegc ammeter.offset \
		ammeter.noise ammeter.gain_error_ppm voltmeter.noise voltmeter.gain_error_ppm \
		ambient_mdegc pulse_na load.base_na load.burst_period_us load.event_period_us \
		load.event_growth_ppm source.kind source.current_na source.strength_ppm \
		source.sway_period_us; do
		read -r got <"$RIG/$name"
		RIG_START="$RIG_START $name=$got"
	done
	run_tests "$@"
}

# A charger chip with a power path, for rig or fresh.
charger() { echo "source.kind=1 source.voltage_uv=4200000 source.term_na=60000000 source.current_na=${1}000000"; }

# heavier MILLIAMPERES: a command for the tool's --load
heavier() {
	echo "was=\$(cat $RIG/load.base_na); trap 'echo \$was >$RIG/load.base_na; exit' TERM"
	echo "echo \$((was + ${1}000000)) >$RIG/load.base_na; sleep 1000 & wait"
}
