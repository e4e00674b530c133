#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Each of the module's interfaces on the older kernel.
# guest: --kernel 6.1

# shellcheck source=tests/guest/lib.sh
. "$(dirname "$0")/lib.sh"

works() {
	matches "$(uname -r)" '^6\.1\.'
	load_chip part=mlc,wordlines=8,bad_blocks_ppm=0 size=4M
	"$BUILD/guest/misuse" "$CHIP"
	nandtest -r 1 -l 262144 "$MTD"
	same "$(chip erases) $(chip violations)" "4 0"
	unload_chip
	load_chip part=mlc,wordlines=8 size=4M
	"$BUILD/guest/replay" 300
}

stacks() {
	load_nandsim
	load_chip "backing=$NANDSIM" part=slc,bad_blocks_ppm=0,errors=0
	nandtest -r 1 -l 65536 "$MTD"
}

check "the MTD, /dev/cisternN and sysfs work" works
check "backing= works" stacks
finish
