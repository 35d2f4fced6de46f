# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# The commands and their options come from the tool's own help.

# bash makes a word of the "=", so the name is one or two words before the value.
_pulsegauge_set() {
	local word=${COMP_WORDS[COMP_CWORD]} name='' choices

	[ "$word" != = ] || name=${COMP_WORDS[COMP_CWORD - 1]}
	[ "${COMP_WORDS[COMP_CWORD - 1]}" != = ] || name=${COMP_WORDS[COMP_CWORD - 2]}
	case $name in
	'')
		choices=$("${COMP_WORDS[0]}" set --help | grep -oE '^  [a-z][a-z-]*=')
		compopt -o nospace 2>/dev/null || true ;;
	restart) choices="on off" ;;
	*) choices=off ;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "${word#=}")
}

_pulsegauge() {
	local tool=${COMP_WORDS[0]} word=${COMP_WORDS[COMP_CWORD]} choices=

	if [ "$COMP_CWORD" = 1 ]; then
		choices=$("$tool" --help | awk '/^  [a-z]/ { print $1 }')
	elif [[ $word = -* ]]; then
		choices=$("$tool" "${COMP_WORDS[1]}" --usage 2>/dev/null | grep -oE -- '--[a-z-]+')
	elif [[ ${COMP_WORDS[1]} = set && ${COMP_WORDS[COMP_CWORD - 1]} != @(-d|--device) ]]; then
		_pulsegauge_set
		return
	else
		case ${COMP_WORDS[COMP_CWORD - 1]} in
		-c | --chemistry) choices="li-ion lipo lifepo4 sodium-ion nimh lto lead-acid" ;;
		-b | --board) choices=$("$tool" setup --list | cut -d' ' -f1) ;;
		-d | --device) choices=$("$tool" status 2>/dev/null | sed -n 's/^\([^ ]*\): .*/\1/p') ;;
		--sign) choices="charge-positive discharge-positive" ;;
		--format) choices="dts text binary" ;;
		calibrate) choices="cell offset sign current voltage pulse" ;;
		profile) choices="show load reset export" ;;
		esac
	fi
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _pulsegauge pulsegauge
