#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: regulators
# Regulators as outputs, and another driver's supply as the input.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

current_limit_is_the_output() {
	fresh
	put constant_charge_current 300000
	sleep 20
	near "the current" "$(rig current_na)" 300000000 10000000
	unbind
	rig_is charging 0
}

named_supplier_is_the_input() {
	fresh
	[ ! -e "$SUPPLIES/$NAME-input" ] || fail "there is a second input"
	put charge_behaviour inhibit-charge
	becomes status "Not charging" 10
	rig source.strength_ppm=0
	becomes status Discharging 10
}

inhibit_supply_holds_the_charger() {
	BATTERY=$SUPPLIES/second RIG=/sys/kernel/debug/second-rig
	DEVICE=$(readlink -f "$BATTERY/device")
	rig_is charging 1
	put charge_behaviour inhibit-charge
	rig_is charging 0
	unbind
	rig_is charging 1
}

run_rig_tests current_limit_is_the_output named_supplier_is_the_input \
	inhibit_supply_holds_the_charger
