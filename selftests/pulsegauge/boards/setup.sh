#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# slow boards: hats waveshare-c
# What setup does to a running system: a refusal, a late board, a lost overlay, the bootloader.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/../lib.sh"

MAKES_ITS_BATTERY=yes
NODE=/sys/kernel/config/pulsegauge/setup
BOOT=/boot/firmware
EEPROM=/tmp/eeprom
PATH=/tmp/mocks:$PATH

setup() { pulsegauge setup --yes --bus 1 --chemistry li-ion --capacity 2000mAh "$@" 2>&1; }
files() { find /boot /etc/pulsegauge -type f -exec md5sum {} + 2>/dev/null | sort; }

# plug_in CHIP
plug_in() {
	pulsegauge setup --undo >/dev/null
	udevadm settle
	rm -rf "$STORE" /run/pulsegauge* $BOOT /usr/share/pulsegauge/overlays /tmp/mocks
	# shellcheck disable=SC2086 # one word for each setting
	rig $RIG_START "chip=$1"
}

# boot_files BOARD CONFIG_TXT
boot_files() {
	mkdir -p $BOOT/overlays /usr/share/pulsegauge/overlays
	echo overlay >"/usr/share/pulsegauge/overlays/pulsegauge-$1.dtbo"
	echo "$2" >$BOOT/config.txt
}

# pi MODEL EEPROM_LINE...: as on a Pi, applied settings show only after the next boot
pi() {
	umount /sys/firmware/devicetree/base/model 2>/dev/null
	echo "Raspberry Pi $1 Model B Rev 1.0" >/tmp/model
	mount --bind /tmp/model /sys/firmware/devicetree/base/model || fail "cannot set the model"
	shift
	printf '%s\n' "$@" >$EEPROM
	rm -f $EEPROM.next /run/pulsegauge-bootloader.conf
	mkdir -p /tmp/mocks
	cat >/tmp/mocks/rpi-eeprom-config <<-END
		#!/bin/sh
		[ \$# != 0 ] || exec cat $EEPROM
		[ "\$1" = --apply ] && [ ! -e /tmp/mocks/fails ] && cp "\$2" $EEPROM.next
	END
	chmod +x /tmp/mocks/rpi-eeprom-config
}

advice() { pulsegauge doctor --quick | grep -E 'bootloader|wake' || echo none; }

failed_run_leaves_the_battery_and_the_files() {
	plug_in pisugar-3
	boot_files pisugar-3 a=1
	cp /usr/share/pulsegauge/overlays/pulsegauge-pisugar-3.dtbo \
		/usr/share/pulsegauge/overlays/pulsegauge-pijuice.dtbo
	setup >/dev/null
	before=$(files) instance=$(ls -id "$BATTERY/gauge")
	has_text "$(setup --full 43.5V)" 'not 43.5 V'
	mount --bind /etc/pulsegauge /etc/pulsegauge && mount -o remount,bind,ro /etc/pulsegauge
	said=$(setup --capacity 3Ah)
	umount /etc/pulsegauge
	has_text "$said" 'Read-only'
	same "the instance" "$(ls -id "$BATTERY/gauge")" "$instance"

	udevadm settle
	put capacity_alert_min 17
	sleep 600
	udevadm settle
	rm -f "$STORE/$NAME/state"
	has_text "$(setup --board pijuice | tr '\n' ' ')" 'no PiJuice answers.*runs as it did before'
	udevadm settle
	is charge_full_design 2000000
	is capacity_alert_min 17
	[ -s "$STORE/$NAME/state" ] || fail "what the gauge had learned was not saved"
	same "the files" "$(files)" "$before"
}

# answers_late: the bus is dead for the first 40 s of setup --start
answers_late() {
	rig bus_fault=1
	{ sleep 40; rig bus_fault=0; } &
	has_text "$(pulsegauge setup --start 2>&1 | tr '\n' ' ')" 'trying again in.*has answered after [45]. s'
	wait
}

late_board_is_waited_for_but_not_for_ever() {
	plug_in pisugar-3
	setup >/dev/null
	rmdir $NODE
	answers_late
	is charge_full_design 2000000
	rmdir $NODE
	rig bus_fault=1
	! said=$(pulsegauge setup --start 2>&1) || fail "a dead bus is no failure"
	has_text "$said" 'no battery after 120 s'
}

boot_without_the_overlay_still_has_a_battery() {
	plug_in pisugar-3
	boot_files pisugar-3 dtoverlay=pulsegauge-pisugar-3,capacity=1500000,cutoff=3400000
	said=$(pulsegauge setup --yes 2>&1) || fail "$said"
	rmdir $NODE
	rm $BOOT/overlays/*
	has_text "$(pulsegauge setup --start 2>&1)" 'has not loaded the overlay'
	is charge_full_design 1500000
	has_text "$(cat $NODE/properties)" cutoff-microvolt=3400000
	[ -s $BOOT/overlays/pulsegauge-pisugar-3.dtbo ] || fail "the overlay is not back"
}

bootloader_is_set_only_when_asked() {
	plug_in max17040
	boot_files x120x a=1
	pi 5 '[all]' BOOT_ORDER=0xf416 POWER_OFF_ON_HALT=0 '[pi4]' POWER_OFF_ON_HALT=1 '[config.txt]' a=1
	has_text "$(setup --board x120x)" 'POWER_OFF_ON_HALT=1.*--set-bootloader'
	has_text "$(advice)" '^Advice: .*set otherwise'
	has_text "$(setup --set-bootloader --dry-run)" 'Would set POWER_OFF_ON_HALT=1'
	[ ! -e $EEPROM.next ] || fail "the bootloader was set unasked"

	before=$(files)
	touch /tmp/mocks/fails
	has_text "$(setup --set-bootloader --capacity 3Ah)" 'rpi-eeprom-config has failed'
	rm /tmp/mocks/fails
	touch $BOOT/pieeprom.upd
	has_text "$(setup --set-bootloader --capacity 3Ah)" 'an update of the bootloader waits'
	rm $BOOT/pieeprom.upd
	same "the files" "$(files)" "$before"
	is charge_full_design 2000000

	has_text "$(setup --set-bootloader)" 'not in force yet'
	same "the settings" "$(xargs <$EEPROM.next)" '[all] POWER_OFF_ON_HALT=1 BOOT_ORDER=0xf416 [pi4] [config.txt] a=1'
	mv $EEPROM.next $EEPROM
	same "the advice" "$(advice)" none
	pi 5
	has_text "$(setup --set-bootloader)" 'cannot read the bootloader'
	pi 4 POWER_OFF_ON_HALT=0
	same "the advice on a Pi 4" "$(advice)" none
}

doctor_knows_where_waveshare_d_wakes_the_pi() {
	plug_in nothing
	boot_files waveshare-d dtoverlay=pulsegauge-waveshare-d
	pi 4 BOOT_UART=0
	same "the advice" "$(advice)" none
	for setting in WAKE_ON_GPIO=0 POWER_OFF_ON_HALT=1; do
		pi 4 $setting
		has_text "$(advice)" 'only with WAKE_ON_GPIO=1 and POWER_OFF_ON_HALT=0'
	done
	pi 5 WAKE_ON_GPIO=1
	has_text "$(advice)" 'cannot wake a Pi 5'
}

# The driver has let go of the device tree's gauge, as after a probe that failed.
gauge_of_the_device_tree_is_set_up_and_tried_again() {
	boot_files waveshare-c dtoverlay=pulsegauge-waveshare-c,capacity=1000000
	unbind
	has_text "$(pulsegauge setup --yes 2>&1)" 'takes effect at the next boot'
	answers_late
	is charge_full_design 1000000
	[ ! -e $NODE ] || fail "there is a second gauge"
}

clean_up() {
	umount /sys/firmware/devicetree/base/model 2>/dev/null
	rm -rf $BOOT /etc/pulsegauge /usr/share/pulsegauge/overlays /tmp/mocks
}

if [ -d "$RIG" ]; then
	trap clean_up EXIT
fi
if [ -e "$BATTERY" ]; then
	run_rig_tests gauge_of_the_device_tree_is_set_up_and_tried_again
else
	run_rig_tests failed_run_leaves_the_battery_and_the_files late_board_is_waited_for_but_not_for_ever \
		boot_without_the_overlay_still_has_a_battery bootloader_is_set_only_when_asked \
		doctor_knows_where_waveshare_d_wakes_the_pi
fi
