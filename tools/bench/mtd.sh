#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Reads of /dev/mtdN in the guest: a new chip of cistern_nand, with its bit
# errors, beside nandsim with the same pages and the same strength of Linux's BCH.
if [[ ! -d /run/guest ]]; then
	exec "$(dirname "$0")/../guest/run" --cpus 1 --env BENCH_RAM=/tmp "$(realpath "$0")"
fi

# shellcheck source=tools/bench/lib.sh
. "$(dirname "$0")/lib.sh"

MIB=2 PASSES=8
PAGES_2K=0x20,0xa2,0x00,0x15
# With 4096 + 224 bytes. No chip that nandsim knows has room for 54 bits.
PAGES_4K=0x98,0xdc,0x90,0x26,0x76,0x15,0x01,0x08

# compare LABEL NANDSIM_ID NANDSIM_STRENGTH PART [at-least GOAL]
compare() {
	local mtd speeds

	# nandsim takes mtd0, and mtd1 for the rest of its chip.
	modprobe nandsim "id_bytes=$2" "bch=$3" parts=64
	modprobe cistern_nand "part=$4,bad_blocks_ppm=0" size=8M
	for mtd in /dev/mtd0 /dev/mtd2; do
		nandwrite -q $mtd data
		cmp -n "${MIB}M" $mtd data
	done
	speeds=$(read_pair $MIB $PASSES /dev/mtd2 /dev/mtd0)
	figure "$(printf '%s: %.1f over %.1f' "$1" "${speeds% *}" "${speeds#* }")" \
		%.2fx "${speeds/ //}" "${@:5}"
	rmmod cistern_nand nandsim
}

head -c "${MIB}M" /dev/urandom >data
heading "In the guest: reads of /dev/mtdN over nandsim's with software BCH, in MiB/s"
compare "slc-2k, 1 bit" $PAGES_2K 1 slc-2k at-least 0.5
compare "mlc-2k, 4 bits" $PAGES_2K 4 mlc-2k at-least 0.5
compare "mlc-4k, 8 bits" $PAGES_4K 8 mlc-4k at-least 0.5
compare "mlc, 16 bits" $PAGES_4K 16 mlc,ecc_bits=16 at-least 0.5
compare "mlc, 54 bits against 16" $PAGES_4K 16 mlc
