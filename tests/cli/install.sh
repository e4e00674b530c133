#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What make install puts in place works from there, and uninstall removes it.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

prefix=$SCRATCH/stage/opt/c
export PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig PKG_CONFIG_SYSROOT_DIR=$SCRATCH/stage

staged() {
	env -u MAKEFLAGS make -s -C "$TOP" "$1" DESTDIR="$SCRATCH/stage" PREFIX=/opt/c
}

installs() {
	staged install
	grep -q '^ExecStart=/opt/c/bin/cisternd ' "$prefix/lib/systemd/system/cistern@.service"
	same "cistern $(pkg-config --modversion cistern)" "$("$prefix/bin/cistern" --version)"
	fails grep -rlE '@[A-Z]+@|'"$SCRATCH" "$prefix/lib/"{pkgconfig,systemd} "$prefix/src"
}

serves() {
	PATH=$prefix/bin:/usr/bin:/bin
	new_drive d.img mlc 64M
	serve d.img --nbd d.sock
	grep -q "$prefix/lib/cistern/" "/proc/$DAEMON/maps"
	nbd_io 'write -P 7 0 64k' 'read -P 7 0 64k'
}

example_runs() {
	local flags

	read -ra flags < <(pkg-config --cflags --libs cistern)
	cc -std=c99 -pedantic -Wall -Wextra -Werror \
		"$prefix/share/doc/cistern/examples/embed.c" "${flags[@]}" -o embed
	export LD_LIBRARY_PATH=$prefix/lib
	same "$(./embed e.img)" 'Hello from the flash'
	cistern check e.img
	refuses 1 'e.img.*exists' ./embed e.img
}

exports_are_the_headers() {
	local header

	for header in "$prefix"/include/cistern/*.h; do
		cc -Wall -Wextra -Werror -fsyntax-only -xc "$header"
	done
	diff <(grep -rhoP '^\w[\w *]*\b\Kcistern_\w+(?=\()' "$prefix/include" | sort) \
		<(nm -D --defined-only "$prefix/lib/libcistern.so" |
			awk '$2 != "A" { sub(/@.*/, "", $3); print $3 }' | sort)
}

uninstalls() {
	touch "$prefix/bin/other"
	staged uninstall
	same "$(find "$SCRATCH/stage" ! -type d -o -name '*cistern*')" "$prefix/bin/other"
}

check "install honours PREFIX and DESTDIR" installs
check "the installed daemon serves with the installed plugin" serves
check "the example builds with pkg-config and runs" example_runs
check "the library exports what its headers declare, and no more" exports_are_the_headers
check "uninstall removes ours and nothing else" uninstalls
finish
