#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# slow boards: hats
# Where a bought board differs from an ideal one. selftests/host/endings has its power-off.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=selftests/pulsegauge/boards/lib.sh
. "$DIR/boards/lib.sh"

MAKES_ITS_BATTERY=yes
ONLINE_LINE=8

starts() { said=$(setup "$@") || fail "$*: $said"; }

# register ADDRESS REGISTER [VALUE]
register() {
	/sbin/modprobe i2c-dev
	if [ $# = 3 ]; then i2cset -f -y 1 "$@"; else i2cget -f -y 1 "$@"; fi
}

each_board_has_its_makers_cut_off() {
	plug_in pisugar-3 && starts
	is voltage_min_design 3100000
	[ -e "$BATTERY/gauge/learned_cutoff_uv" ] || fail "it can no longer learn a higher one"
	plug_in x120x && starts --board x120x
	is voltage_min_design 3200000
	plug_in x120x forced_uv=3300000 && starts --board x120x --chemistry lifepo4
	is voltage_min_design 2500000
}

geeekpi_limit_is_followed_and_outlasts_a_bad_bus() {
	plug_in geeekpi ina219_address=69 shunt_uohm=5000 soc_ppm=950000 && starts
	is voltage_min_design 3750000
	for fault in 1 2 3; do
		rig bus_fault=$fault
		sleep 120
		is voltage_min_design 3750000
	done
	rig bus_fault=0
	# With a protection voltage of 3.0 V, the 3.4 V that it has learned as empty is the limit.
	register 0x17 0x12 0x0b
	register 0x17 0x11 0xb8
	becomes voltage_min_design 3450000 120
}

waveshare_e_shows_the_charge_of_its_lowest_cell() {
	plug_in waveshare-e cells=4 soc_ppm=400000 && starts
	sleep 600
	is voltage_min_design 12600000
	balanced=$(get capacity)
	rig extra.weak_ppm=280000
	sleep 900
	reads capacity 0 $((balanced - 15))
}

x120x_mains_pin_is_pulled_up() {
	plug_in x120x no_pull_up=$ONLINE_LINE source.strength_ppm=1000000 && starts --board x120x
	online=$(cat "$SUPPLIES/battery-input/online")
	rig no_pull_up=0
	same "the input" "$online" 1
}

ups_lite_as_sold_does_not_trust_its_pin() {
	plug_in cw2015 stuck_high=$ONLINE_LINE && starts
	[ ! -e "$SUPPLIES/battery-input" ] || fail "a pin that is not connected is used"
	becomes status Discharging 60
}

pisugar_2_shows_a_charge_that_its_current_lacks() {
	for board in ip5209:pisugar-2:600 ip5312:pisugar-2-pro-2led:10; do
		for sees_charge in 0 1; do
			plug_in "${board%%:*}" soc_ppm=400000 extra.sees_charge=$sees_charge
			starts --board "$(echo "$board" | cut -d: -f2)"
			sleep 600
			is status Discharging
			reads current_now -406000 -394000
			before=$(get capacity)
			rig source.strength_ppm=1000000
			becomes status Charging "${board##*:}"
			sleep 1200
			is status Charging
			reads capacity $((before + 8)) 80
			is health Good
		done
	done
}

pisugar_2_is_not_refused_for_an_unused_register() {
	plug_in ip5209 voltmeter.noise=1000
	register 0x75 0xd1 0x11
	starts --board pisugar-2
}

pisugar_2_pro_keeps_the_makers_boost_limit() {
	plug_in ip5312
	register 0x75 0x30 0xc0
	starts --board pisugar-2-pro
	same "the limit's register" "$(register 0x75 0x30)" 0xff
}

pijuice_with_no_cell_has_no_battery() {
	plug_in pijuice source.strength_ppm=1000000 && starts
	is present 1
	rig extra.no_cell=1
	becomes present 0 20
	no_power_off
	rig extra.no_cell=0
	becomes present 1 20
}

witty_pi_keeps_its_daemon_and_its_owners_settings() {
	plug_in witty-pi-4 cells=3
	register 0x08 0x13 100
	register 0x08 0x16 118
	starts --cells 3
	has_text "$(i2cdetect -y -r 1)" ' 08 '
	same "the ID, read as the daemon does" "$(i2cget -y 1 0x08 0x00)" 0x26
	is voltage_min_design 10000000
	rig_is extra.writes 2
}

# These are the registers as a power-off at empty leaves them, where the owner had set no recovery.
witty_pi_gets_back_what_was_borrowed() {
	plug_in witty-pi-4 cells=3
	register 0x08 0x16 107
	register 0x08 0x2a 1
	register 0x08 0x39 0xb7
	starts --cells 3
	same "the registers" "$(for at in 0x16 0x2a 0x39; do register 0x08 $at; done | xargs)" '0xff 0x00 0x00'
}

scan_changes_no_other_chip() {
	for chip in htu21 pca9548 bh1750; do
		plug_in $chip
		! setup >/dev/null || fail "a $chip was taken for a battery board"
		rig_is extra.writes 0
	done
}

one_failed_transfer_does_not_fail_the_probe() {
	load_runtime
	for chip in pisugar-3:ups:0x57:pisugar3 ina260:ina2xx:0x40:ina260; do
		IFS=: read -r model driver address compatible <<-END
			$chip
		END
		plug_in "$model"
		for transfer in 1 2 3 4 5 6; do
			describe probed "$driver" "$address" "compatible=\"pulsegauge,$compatible-gauge\""
			rig fail_in=$transfer
			go_live probed
			remove_nodes
		done
		rig fail_in=0
	done
}

run_rig_tests each_board_has_its_makers_cut_off geeekpi_limit_is_followed_and_outlasts_a_bad_bus \
	waveshare_e_shows_the_charge_of_its_lowest_cell x120x_mains_pin_is_pulled_up \
	ups_lite_as_sold_does_not_trust_its_pin pisugar_2_shows_a_charge_that_its_current_lacks \
	pisugar_2_is_not_refused_for_an_unused_register pisugar_2_pro_keeps_the_makers_boost_limit \
	pijuice_with_no_cell_has_no_battery witty_pi_keeps_its_daemon_and_its_owners_settings \
	witty_pi_gets_back_what_was_borrowed scan_changes_no_other_chip \
	one_failed_transfer_does_not_fail_the_probe
