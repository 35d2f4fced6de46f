# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# What the tests that run on the host share. Each test is a function; they print TAP.
set -uo pipefail
# shellcheck source=selftests/vm/lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/../vm/lib.sh"

TOOL=$TOP/build/pulsegauge
DATA=$SHARED/data
PROFILE=$TOP/selftests/formats/profile-1.txt
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export TOOL DATA PROFILE

fail() { echo "$*"; exit 1; }
skip() { echo "$*"; exit 4; }
needs_data() { [ -d "$DATA" ] || skip "there is no measured data in ../shared/data"; }

# has_text TEXT PATTERN
has_text() { grep -qE -- "$2" <<<"$1" || fail "'$2' is not in: $(head -n 20 <<<"$1")"; }

# is_silent COMMAND...: it succeeds and says nothing
is_silent() {
	local output

	if ! output=$("$@" 2>&1) || [ -n "$output" ]; then
		fail "$1: $output"
	fi
}

run_tests() {
	local number=0 failed=0 test output

	echo "1..$#"
	for test; do
		number=$((number + 1))
		mkdir "$work/$test"
		output=$(exec 2>&1; cd "$work/$test" && set -e && "$test")
		case $? in
		0) echo "ok $number $test" ;;
		4) echo "ok $number $test # SKIP ${output##*$'\n'}" ;;
		*) echo "not ok $number $test"; head -n 100 <<<"$output" | sed 's/^/# /'; failed=1 ;;
		esac
	done
	exit $failed
}
