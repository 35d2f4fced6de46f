#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: hats
# Each UPS board and power monitor, found by setup and made at run time.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=selftests/pulsegauge/boards/lib.sh
. "$DIR/boards/lib.sh"

MAKES_ITS_BATTERY=yes
NODE=/sys/kernel/config/pulsegauge/test

# works FEATURES SETUP_OPTION...: the features are among amps, input, limit and temp
works() {
	features=" $1 "
	shift
	said=$(setup "$@") || fail "$*: $said"
	sleep 3
	near "the voltage of $*" "$(get voltage_now)" "$(rig voltage_uv)" 40000
	for pair in amps:current_now input:subsystem/battery-input limit:charge_behaviour temp:temp; do
		if [ -e "$BATTERY/${pair#*:}" ]; then has=yes; else has=no; fi
		case $features in *" ${pair%:*} "*) wanted=yes ;; *) wanted=no ;; esac
		same "${pair%:*} of $*" $has $wanted
	done
	[ ! -e "$BATTERY/current_now" ] || reads current_now -406000 -394000
	[ ! -e "$BATTERY/temp" ] || is temp 250
	[ -e "$SUPPLIES/battery-input" ] || return 0
	is subsystem/battery-input/online 0
	rig source.strength_ppm=1000000
	becomes subsystem/battery-input/online 1 5
	[ -e "$BATTERY/charge_behaviour" ] || return 0
	put charge_behaviour inhibit-charge
	rig_is charging 0
	put charge_behaviour auto
	rig_is charging 1
}

boards_with_an_address_of_their_own_are_found() {
	plug_in waveshare-e cells=4 source.voltage_uv=16800000 && works "amps input"
	plug_in pisugar-3 && works "input limit"
	plug_in pijuice && works "input limit temp"
	plug_in geeekpi ina219_address=69 shunt_uohm=5000 && works "amps input"
	plug_in pipower-3 cells=2 source.voltage_uv=8400000 && works input
	plug_in pipower-5 cells=2 source.voltage_uv=8400000 && works "amps input"
	plug_in dfrobot && works ""
	plug_in witty-pi-4 cells=3 && works "" --cells 3
}

monitors_are_found_by_their_ids() {
	plug_in ina228 shunt_uohm=15000 && works amps --cells 1 --shunt 15mOhm
	plug_in ina238 shunt_uohm=-15000 && works amps --cells 1 --shunt 0.015 --reversed
	plug_in ina260 && works amps --cells 1
	plug_in ina3221 && works amps --cells 1 --shunt 0.1 --channel 2
}

boards_that_share_an_address_are_not_guessed() {
	plug_in max17040
	has_text "$(setup | tr '\n' ' ')" 'x120x.*x728.*ups-lite-1-2.*give --board'
	rig_is extra.writes 0
	[ ! -e "$BATTERY" ] || fail "a battery was made"
	works "input limit" --board x120x
	plug_in max17040 online_inverted=1 && works input --board x728
	plug_in ip5209 && works "amps input limit" --board pisugar-2-2led
	plug_in ip5209 && works amps --board pisugar-2
	plug_in ip5312 && works "amps input limit" --board pisugar-2-pro-2led
}

missing_or_wrong_chip_is_named_and_not_written_to() {
	plug_in nothing
	has_text "$(setup)" 'found no known board'
	has_text "$(setup --board pijuice)" 'no PiJuice answers at 0x14'
	plug_in ip5312
	has_text "$(setup --board pisugar-2-2led)" 'is no IP5209 .* but an IP5312 .*2 Pro or Plus'
	rig_is extra.writes 0
	plug_in memory
	has_text "$(setup --board pisugar-3)" 'the chip at 0x57 is no PiSugar 3'
	rig_is extra.writes 0
	plug_in ina3221
	has_text "$(setup --board ina260 --cells 1)" 'this is no INA260'
	[ ! -e /etc/pulsegauge ] || fail "a refused board was kept"
}

failed_write_never_leaves_the_charger_off() {
	for board in pisugar-3:pisugar-3 pijuice:pijuice ip5209:pisugar-2-2led; do
		plug_in "${board%:*}" source.strength_ppm=1000000
		said=$(setup --board "${board#*:}") || fail "$said"
		for transfer in 1 2 3 4 5 6 7 8 9 10 11 12 13 14; do
			put charge_behaviour inhibit-charge
			rig_is charging 0
			rig fail_in=$transfer
			put charge_behaviour auto
			sleep 5
			rig_is charging 1
			rig fail_in=0
		done
		put charge_behaviour inhibit-charge
		rig fail_in=1
		pulsegauge setup --undo >/dev/null
		rig_is charging 1
	done
}

garbled_bus_cuts_no_power() {
	plug_in pisugar-3 source.strength_ppm=1000000
	setup >/dev/null
	put charge_behaviour inhibit-charge
	rig bus_fault=4
	sleep 100
	rig bus_fault=0
	sleep 100
	rig_is switched_on 1
	rig_is charging 0
}

second_run_changes_nothing_and_a_boot_needs_no_answers() {
	plug_in pisugar-3
	has_text "$(setup --dry-run)" 'Would make the battery'
	if [ -e "$BATTERY" ] || [ -e /etc/pulsegauge ]; then
		fail "a dry run changed something"
	fi
	mkdir -p /tmp/pisugar-server
	ln -sf /bin/busybox /tmp/pisugar-server/sleep
	/tmp/pisugar-server/sleep 100 &
	sleep 1
	said=$(setup | tr '\n' ' ')
	has_text "$said" 'Warning: .*pisugar-server.*You lose the clean shutdown by its power button.*Will now'
	has_text "$said" 'can start the system when mains returns.*Now: [4-7][0-9] %, Discharging, at 3\.[0-9]+ V. Next:'
	kill $!
	instance=$(ls -id "$BATTERY/gauge")
	has_text "$(pulsegauge setup)" 'set up already'
	same "the instance" "$(ls -id "$BATTERY/gauge")" "$instance"
	rmdir /sys/kernel/config/pulsegauge/setup
	pulsegauge setup --start >/dev/null
	is charge_full_design 2000000
	has_text "$(pulsegauge doctor --quick --report | tr '\n' ' ')" 'on Linux.*"pisugar-3".*reading: 3[0-9]+ uV'
}

descriptions_are_checked_and_outlive_their_bus() {
	plug_in ina3221 source.strength_ppm=1000000
	mkdir $NODE && cd $NODE || exit
	echo pulsegauge-ina2xx >driver
	echo 1 >bus
	echo 0x40 >address
	for fault in 'label=battery' 'a=1 2 3' '=1' 'a=99999999999' 'tick-gpios=rig:x' 'tick-gpios=A B'; do
		printf '\n%s\n' "$fault" >properties
		! { echo 1 >live; } 2>/dev/null || fail "$fault was taken"
		has_text "$(dmesg | tail -n 1)" 'line 2 of properties'
	done
	printf '%s\n' 'compatible="pulsegauge,ina3221-gauge"' 'label="battery"' 'pulsegauge,channel=2' \
		'pulsegauge,input-channel=1' 'shunt-resistor-micro-ohms=100000' \
		'pulsegauge,chemistry="LiPo"' 'pulsegauge,capacity-microamp-hours=2000000' \
		'pulsegauge,charge-range-celsius=-5 40' 'charge-enable-gpios=rig:8' >/tmp/properties
	cat /tmp/properties >properties
	echo 1 >live || fail "$(dmesg | tail -n 2)"
	is subsystem/battery-input/online 1
	put charge_behaviour inhibit-charge
	rig_is charging 0
	! { echo 2 >bus; } 2>/dev/null || fail "a live node was changed"

	echo rig >/sys/bus/platform/drivers/pulsegauge-rig/unbind
	same live "$(cat live)" 0
	echo rig >/sys/bus/platform/drivers/pulsegauge-rig/bind
	rig chip=ina3221
	echo 1 >live || fail "it does not start on the new bus"
	cd / && rmdir $NODE
	[ ! -e "$BATTERY" ] || fail "the battery outlived its node"
}

run_rig_tests boards_with_an_address_of_their_own_are_found monitors_are_found_by_their_ids \
	boards_that_share_an_address_are_not_guessed missing_or_wrong_chip_is_named_and_not_written_to \
	failed_write_never_leaves_the_charger_off garbled_bus_cuts_no_power \
	second_run_changes_nothing_and_a_boot_needs_no_answers \
	descriptions_are_checked_and_outlive_their_bus
