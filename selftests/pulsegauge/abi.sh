#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: default ina219 companion
# What holds on any board with a working battery. It needs no rig, and changes nothing.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

kernels_own_selftest_passes() {
	test=$DIR/../power_supply/test_power_supply_properties.sh
	[ -x "$test" ] || skip "the power_supply selftest is not installed"
	[ "$(get voltage_min_design)" -ge 1800000 ] || skip "it refuses voltages below 1.8 V"
	output=$("$test" "$NAME") || fail "$(echo "$output" | grep -B1 '^not ok')"
}

properties_exist() {
	for name in status present health technology scope capacity capacity_level \
		capacity_error_margin voltage_now voltage_avg voltage_ocv voltage_min_design \
		voltage_max_design charge_now charge_full charge_full_design cycle_count \
		time_to_empty_now time_to_full_now gauge/soc_ppm gauge/method; do
		[ -n "$(get "$name")" ] || fail "$name cannot be read"
	done
}

# The uevent file is one reading of them all.
charge_energy_and_percentage_agree() {
	eval "$(sed -n 's/^POWER_SUPPLY_\([A-Z_]*=-\?[0-9]*\)$/\1/p' "$BATTERY/uevent")"
	near "charge_now over charge_full" $((100 * CHARGE_NOW / CHARGE_FULL)) "$CAPACITY" 1
	[ -z "$ENERGY_NOW" ] ||
		near "energy_now over energy_full" $((100 * ENERGY_NOW / ENERGY_FULL)) "$CAPACITY" 1
	[ -z "$POWER_NOW" ] || near power_now "$POWER_NOW" \
		$((${CURRENT_NOW#-} * VOLTAGE_NOW / 1000000)) $((POWER_NOW / 100 + 50))
}

corrupt_profile_and_state_are_refused() {
	[ -w "$BATTERY/data/state" ] || skip "writing needs root"
	before=$(md5sum <"$BATTERY/data/profile")
	damaged=$(mktemp)
	for blob in profile state; do
		for damage in 'head -c 40' 'tr \001 \002' 'sed s/PG/XX/'; do
			$damage <"$BATTERY/data/$blob" >"$damaged"
			! dd if="$damaged" of="$BATTERY/data/$blob" bs=4096 2>/dev/null ||
				fail "a $blob after '$damage' was taken"
		done
	done
	rm "$damaged"
	same "the profile" "$(md5sum <"$BATTERY/data/profile")" "$before"
}

bad_numbers_are_refused() {
	[ -w "$BATTERY/data/state" ] || skip "writing needs root"
	before=$(get gauge/reserve_ppm)
	for value in -1 500001 ten 1.5 99999999999999999999; do
		refuses gauge/reserve_ppm "$value"
	done
	refuses capacity_alert_min 91
	refuses gauge/reset 0
	is gauge/reserve_ppm "$before"
}

run_tests kernels_own_selftest_passes properties_exist charge_energy_and_percentage_agree \
	corrupt_profile_and_state_are_refused bad_numbers_are_refused
