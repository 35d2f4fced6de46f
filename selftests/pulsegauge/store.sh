#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: ups
# What udev saves and restores.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

SAVED=$STORE/$NAME

reload() {
	udevadm settle
	/sbin/modprobe -ra pulsegauge-iio pulsegauge-ina2xx pulsegauge-companion pulsegauge-source \
		pulsegauge-ups pulsegauge || fail "cannot unload"
	"$@"
	/sbin/modprobe pulsegauge-iio
	settle
}

lose_power() { rm -rf /run/pulsegauge; }

load_profile() {
	pulsegauge profile export --format text |
		sed 's/^origin.*/origin = fitted/; s/^capacity_ah.*/capacity_ah = 2.59/' >/tmp/profile
	pulsegauge profile load /tmp/profile || fail "cannot load a profile"
}

reload_brings_everything_back() {
	fresh source.strength_ppm=0
	load_profile
	put charge_control_start_threshold 70
	put charge_control_end_threshold 80
	sleep 2000
	pulsegauge save
	soc=$(get gauge/soc_ppm) capacity=$(get capacity)
	reload true
	is charge_full_design 2590000
	is charge_control_start_threshold 70
	is charge_control_end_threshold 80
	near "the charge" "$(get gauge/soc_ppm)" "$soc" 10000
	near capacity "$(get capacity)" "$capacity" 1
}

flash_is_spared() {
	fresh soc_ppm=900000 source.strength_ppm=0
	sleep 500
	[ ! -e "$SAVED/state" ] || fail "the state was saved right after the start"
	for _ in $(seq 36); do
		sleep 300
		md5sum 2>/dev/null <"$SAVED/state"
	done 2>/dev/null >/tmp/sums
	between "the saves in three hours" "$(uniq /tmp/sums | wc -l)" 2 4
	[ ! -e "$SAVED/settings.json" ] || fail "settings that nobody changed were saved"
}

# Each save replaces the state in /run, so a new sum there is one start of the tool.
new_per_cent_alone_starts_no_process() {
	fresh soc_ppm=950000 source.strength_ppm=0 load.base_na=1300000000
	sleep 900
	events=$(uevents) sum=$(md5sum <"/run/pulsegauge/$NAME/state")
	sleep 1500
	between "the uevents" $(($(uevents) - events)) 15 40
	same "the saved state" "$(md5sum <"/run/pulsegauge/$NAME/state")" "$sum"
	put capacity_alert_min 7
	settle
	has_text "$(cat "$SAVED/settings.json")" capacity_alert_min
	reads gauge/save_due_sec 1 3600
	refuses gauge/save_due_sec 86401
}

state_cut_at_any_byte_does_no_harm() {
	fresh source.strength_ppm=0
	sleep 100
	pulsegauge save
	cp "$SAVED/state" /tmp/state
	soc=$(get gauge/soc_ppm)
	for size in $(seq $(($(wc -c </tmp/state) - 1))); do
		! dd if=/tmp/state of="$BATTERY/data/state" bs="$size" count=1 2>/dev/null ||
			fail "$size bytes were taken"
	done
	near "the charge" "$(get gauge/soc_ppm)" "$soc" 1000
	for size in 0 100; do
		head -c $size /tmp/state >/tmp/cut
		reload eval "lose_power; cp /tmp/cut $SAVED/state"
		near "the error" "$(charge_error)" 0 50000
	done
	cmp -s /tmp/cut "$SAVED/refused-state-2" || fail "the refused state was not kept"
}

broken_profile_loses_nothing() {
	fresh source.strength_ppm=0
	load_profile
	put charge_control_end_threshold 80
	udevadm settle
	cp "$SAVED/state" /tmp/state
	reload eval "lose_power; sed -i 's/^cells.*/cells = one/' $SAVED/profile"
	is gauge/profile_origin generic
	is charge_control_end_threshold 80
	pulsegauge save
	cmp -s /tmp/state "$SAVED/state" || fail "the profile's state was overwritten"
	has_text "$(pulsegauge doctor --quick)" 'stored profile is not in use'
}

# overtaken COMMAND FILE CHANGE: the tool finds the battery, then waits at FILE during the CHANGE
overtaken() {
	mv "$2" /tmp/held
	mkfifo "$2"
	pulsegauge "$1" --device "$NAME" 2>/tmp/said &
	exec 3>"$2"
	cp /tmp/held /tmp/back
	mv /tmp/back "$2"
	eval "$3" 3>&-
	cat /tmp/held >&3
	exec 3>&-
	wait $! && fail "$1 did not notice '$3'"
	same "the store after $1 and '$3'" "$(md5sum "$SAVED"/*)" "$stored"
	has_text "$(cat /tmp/said)" "$NAME has gone"
}

unbind_during_a_save_or_restore_loses_nothing() {
	fresh source.strength_ppm=0
	put gauge/current_gain_ppm 1050000
	sleep 100
	udevadm settle
	stop_udev
	trap start_udev EXIT
	pulsegauge save
	stored=$(md5sum "$SAVED"/*)
	for change in unbind 'unbind; bind'; do
		overtaken save "/run/pulsegauge/$NAME/session.json" "$change"
		unbind
		bind
		overtaken restore "$SAVED/settings.json" "$change"
		[ -d "$BATTERY" ] || bind
		is gauge/current_gain_ppm 1000000
		pulsegauge restore
		is gauge/current_gain_ppm 1050000
	done
}

field_charged_while_off() {
	fresh soc_ppm=50000 source.strength_ppm=0
	becomes capacity 2 1200 5
	pulsegauge save
	reload rig soc_ppm=880000 source.strength_ppm=1000000 source.current_na=900000000
	reads capacity 85 99
	is capacity_level Normal
}

field_flat_cell() {
	fresh soc_ppm=850000
	put charge_control_end_threshold 80
	sleep 30
	rig_is charging 0
	pulsegauge save
	cp "$SAVED/state" /tmp/state
	unbind
	rig soc_ppm=-30000 forced_uv=2600000 load.base_na=0 source.current_na=100000000
	before=$(rig moved_nc) start=$(rig time_us)
	for _ in $(seq 20); do
		lose_power
		bind
		sleep 5
		unbind
	done
	near "the charge" $(($(rig moved_nc) - before)) $((($(rig time_us) - start) * 100)) 5000000
	cmp -s /tmp/state "$SAVED/state" || fail "these boots were learned from"
}

run_rig_tests reload_brings_everything_back flash_is_spared \
	new_per_cent_alone_starts_no_process state_cut_at_any_byte_does_no_harm \
	broken_profile_loses_nothing unbind_during_a_save_or_restore_loses_nothing \
	field_charged_while_off field_flat_cell
