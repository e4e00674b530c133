#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# cistern wear on the module and on foreign NAND, and a projected drive mounted.
# shellcheck source=tests/guest/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

# wear TARGET FILTER
wear() {
	cistern wear "$1" --json | jq -c "$2"
}

agrees_with_sysfs() {
	load_chip part=mlc,bad_blocks_ppm=0,defects_milli=0 size=64M
	set_chip age_cycles 700 3
	exec 9<"$MTD"
	same "$(wear "$MTD" '.dies[0].heat_map[3]')" 700
	exec 9<&-
	cistern format "$MTD"
	serve "$MTD"
	defer stop_daemon
	same "$(wear "$MTD" .erase_count_max)" "$(chip erase_count_max)"
}

foreign_nand_uses_the_ftl() {
	load_nandsim id_bytes=0x20,0xa2,0x00,0x15 badblocks=5
	refuses 1 format cistern wear "/dev/$NANDSIM"
	cistern format "/dev/$NANDSIM"
	same "$(wear "/dev/$NANDSIM" '[.bad_blocks, .dies[0].heat_map[5]]')" '[1,null]'
	serve "/dev/$NANDSIM"
	defer stop_daemon
	same "$(wear "/dev/$NANDSIM" '[.bad_blocks, .dies[0].heat_map[5]]')" '[1,null]'
}

projected_drive_mounts() {
	cistern project --cell tlc-3 --feature-nm 6.5 --write-part future.ini
	cistern create future.img --part future.ini --size 2G
	cistern format future.img --capacity 64M
	serve future.img --timing real
	mkfs.ext4 -q -d "$TOP/include" "$ENDPOINT"
	mount "$ENDPOINT" /mnt
	defer umount /mnt
	diff -r "$TOP/include/cistern" /mnt/cistern
}

modprobe ublk_drv
check "the module's wear agrees with sysfs, whoever holds it" agrees_with_sysfs
check "foreign NAND shows the FTL's counts, served or not" foreign_nand_uses_the_ftl
check "a projected drive is mounted" projected_drive_mounts
finish
