# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What tests in the guest need besides tests/lib.sh. tools/guest/test runs them,
# and fails a script during which the kernel warned.

# shellcheck source=tests/lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/../lib.sh"

if [[ ! -d /run/guest ]]; then
	echo "Bail out! This test loads modules: run it with tools/guest/test."
	exit 1
fi

# Sets MTD, CHIP and SYS to the loaded chip's devices and sysfs directory.
find_chip() {
	local name

	SYS=$(echo /sys/class/mtd/mtd*/cistern)
	name=$(basename "${SYS%/cistern}")
	export SYS MTD=/dev/$name CHIP=/dev/cistern${name#mtd}
}

unload_chip() {
	[[ ! -d /sys/module/cistern_nand ]] || rmmod cistern_nand
}

# load_chip PARAMETER...: until the end of the test, or unload_chip.
load_chip() {
	[[ -d /sys/module/nand ]] || modprobe nand
	insmod /run/cistern_nand.ko "$@"
	defer unload_chip
	find_chip
}

# load_nandsim [PARAMETER]...: until the end of the test. Sets NANDSIM to mtdN.
load_nandsim() {
	modprobe nandsim "$@"
	defer rmmod nandsim
	NANDSIM=$(awk -F: '/NAND simulator/ { print $1; exit }' /proc/mtd)
	export NANDSIM
}

# chip FILE: prints one of the chip's sysfs files.
chip() {
	echo "$(<"$SYS/$1")"
}

# set_chip FILE WORD...
set_chip() {
	echo "${*:2}" >"$SYS/$1"
}
