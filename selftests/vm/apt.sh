# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# apt with a private state under $work: it needs no root and leaves the host's packages alone.

APT_OPTIONS=()

# apt_for ARCH COMMAND ARGS...
apt_for() {
	local state=${work:?}/apt-$1
	local options=(-o "APT::Architecture=$1" -o "APT::Architectures=$1" -o "Dir::Cache=$state"
		       -o "Dir::State::Lists=$state/lists" -o "Dir::State::status=$state/status"
		       -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)" "${APT_OPTIONS[@]}")

	if [ ! -d "$state" ]; then
		mkdir -p "$state/lists/partial" "$state/archives/partial"
		touch "$state/status"
		apt-get "${options[@]}" -qq update >"$state/update.log" 2>&1 ||
			say "Some package sources did not answer; going on with the rest"
	fi
	"$2" "${options[@]}" "${@:3}"
}

# dependency ARCH PACKAGE PATTERN: the first dependency whose name matches
dependency() {
	apt_for "$1" apt-cache depends "$2" 2>/dev/null |
		awk -v pattern="$3" '/Depends:/ && $2 ~ pattern && !seen++ { print $2 }' || true
}

# unpack ARCH DIRECTORY PACKAGE...
unpack() {
	local debs deb

	debs=$(mktemp -d -p "$work")
	(cd "$debs" && apt_for "$1" apt-get -qq download "${@:3}")
	for deb in "$debs"/*.deb; do
		dpkg-deb -x "$deb" "$2"
	done
}

# cache_entry NAME RECIPE_FILE...: returns 1 if the entry is current. Otherwise it sets $target,
# $work, and $out, which the caller fills and passes on with cache_commit.
cache_entry() {
	target=$CACHE/$1
	recipe=$(cat "${@:2}" | cksum)
	mkdir -p "$CACHE"
	exec 9>"$target.lock"
	flock 9
	[ "$(cat "$target/recipe" 2>/dev/null)" != "$recipe" ] || return 1
	command -v apt-get >/dev/null ||
		die "the guest is made of Debian packages; run this on Debian or in a Debian container"

	work=$(mktemp -d -p "$CACHE")
	trap 'rm -rf "$work"' EXIT
	out=$work/out
	mkdir "$out"
}

cache_commit() {
	echo "$recipe" >"$out/recipe"
	rm -rf "$target"
	mv "$out" "$target"
}
