# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Paths and helpers shared by the scripts that run on the host.

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
CACHE=${PULSEGAUGE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/pulsegauge}
SHARED=$TOP/../shared
DEFAULT_KERNEL=6.12
PATH=$PATH:/usr/sbin:/sbin
export TOP CACHE SHARED DEFAULT_KERNEL

say() { echo "$*" >&2; }
die() { say "${0##*/}: $*"; exit 2; }

# kernel_arch KERNEL: its Debian architecture
kernel_arch() { if [ "$1" = armhf ] || [ "$1" = amd64 ]; then echo "$1"; else echo arm64; fi; }

# arch_triplet ARCH
arch_triplet() {
	case $1 in
	armhf) echo arm-linux-gnueabihf ;;
	amd64) echo x86_64-linux-gnu ;;
	*) echo aarch64-linux-gnu ;;
	esac
}

# kernel_make KERNEL ARGS...: kbuild against a fetched guest kernel
kernel_make() {
	local arch triplet kbuild_arch=arm64

	arch=$(kernel_arch "$1")
	triplet=$(arch_triplet "$arch")
	[ "$arch" != armhf ] || kbuild_arch=arm
	[ "$arch" != amd64 ] || kbuild_arch=x86
	MAKEFLAGS='' make -s -j"$(nproc)" -C "$CACHE/kernel-$1/build" ARCH=$kbuild_arch \
		CROSS_COMPILE="$triplet-" CC="$triplet-gcc" CONFIG_DEBUG_INFO_BTF_MODULES= "${@:2}"
}

# guest_make KERNEL ARGS...: kbuild in the tree that a guest's modules are built in.
# The default kernel's build has the extra warnings on, so that the linters need none of their own.
guest_make() {
	local warnings=()

	[ "$1" != "$DEFAULT_KERNEL" ] || warnings=(W=1)
	kernel_make "$1" M="$TOP/build/guest-$1/tree" "${warnings[@]}" KCFLAGS='-Werror -g1' "${@:2}"
}

# link_sources DIRECTORY: a tree of links, so that kbuild leaves its objects there
link_sources() {
	mkdir -p "$1/selftests" "$1/tools"
	find "$1" -xtype l -delete
	(cd "$TOP" && find Kbuild drivers tools/{companion,sim} selftests/rig -type f \
		\( -name '*.[ch]' -o -name Kbuild -o -name '*.mk' \) ! -name '*.mod.c' -printf '%p\n') |
		while read -r file; do
			[ -L "$1/$file" ] || { mkdir -p "$1/${file%"${file##*/}"}"; ln -s "$TOP/$file" "$1/$file"; }
		done
}
