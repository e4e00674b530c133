#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# cistern age, fault and check on the module, alone and stacked on nandsim.

# shellcheck source=tests/ublk.sh
. "$(dirname "$0")/../ublk.sh"

modprobe ublk_drv

ages_and_faults() {
	cistern format "$MTD" --capacity 2M
	cistern age "$MTD" --cycles 1000
	holds "$(chip erase_count_min) >= 1000"
	holds "$(stat_of "$MTD" .erase_count_min) >= 1000"
	defer end_daemon
	serve "$MTD"
	noise model 1M
	dd if=model of="$ENDPOINT" bs=1M oflag=direct conv=fsync
	cistern age "$MTD" --time 30d
	same "$(chip clock_seconds)" 2592000
	cmp -n 1M model "$ENDPOINT"
	cistern fault "$MTD" --flip 1000 --sector 64
	stop_daemon
	cistern fault "$MTD" --flip 1000 --sector 72
	fails cistern check "$MTD" --json >report.json
	same "$(jq -c .damaged_sectors report.json)" '[{"first":64,"count":16}]'
}

on_the_module() {
	load_chip part=mlc size=16M
	ages_and_faults
}

stacked_on_nandsim() {
	load_nandsim id_bytes=0x20,0xa2,0x00,0x15 parts=64
	load_chip backing=mtd0
	refuses 1 'under cistern_nand' cistern format /dev/mtd0
	refuses 1 'level' cistern format "$MTD" --rewrite 1
	ages_and_faults
}

check "age, fault and check on the module" on_the_module
check "the same, stacked on nandsim" stacked_on_nandsim
finish
