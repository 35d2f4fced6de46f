#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# boards: resume
# A host whose own resumes are the events.
# shellcheck source=selftests/pulsegauge/lib.sh
. "$(dirname "$0")/lib.sh"

resumes_are_counted() {
	fresh soc_ppm=900000
	before=$(charge_error)
	for _ in $(seq 60); do
		suspend_for 300
		nap 10
	done
	# 3.6 per cent have gone.
	near "the error of the count" $(($(charge_error) - before)) 0 3000
	is gauge/count_state intermittent
	reads gauge/count_event_nc 1800000000 2300000000
}

run_rig_tests resumes_are_counted
