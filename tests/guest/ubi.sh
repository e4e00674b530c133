#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# UBI and UBIFS on the slc chip, and on SPI-NAND.
# guest: --cpus 1

# shellcheck source=tests/guest/lib.sh
. "$(dirname "$0")/lib.sh"

modprobe -a ubi ubifs
echo 'module ubi format "scrubbed PEB" +p' >/proc/dynamic_debug/control
mkdir mnt tree
cp -r "$TOP/tools/guest" "$TOP/include" "$TOP/daemon/media" tree
head -c 300K /dev/urandom >tree/noise

attach() {
	ubiattach -p "$MTD"
	[[ -e /dev/ubi0_0 ]] || ubimkvol /dev/ubi0 -m -N data
	mount -t ubifs ubi0:data mnt
}

detach() {
	! mountpoint -q mnt || umount mnt
	[[ ! -e /dev/ubi0 ]] || ubidetach -d 0
}

fill() {
	load_chip "$@"
	defer detach
	attach
	cp -r tree mnt
}

# keeps_a_tree PARAMETER...
keeps_a_tree() {
	fill "$@"
	refuses 1 'in use' cistern save busy.img
	fails rmmod cistern_nand
	detach
	attach
	diff -r tree mnt/tree
	same "$(chip violations)" 0
}

# survives_a_cut PARAMETER...
survives_a_cut() {
	fill "$@"
	sync
	set_chip cut_after 20 before writes
	fails dd if=/dev/urandom of=mnt/lost bs=64k count=8 conv=fsync
	detach
	set_chip power on
	attach
	diff -r tree mnt/tree
}

scrubs() {
	dmesg | grep -c 'scrubbed PEB' || :
}

has_scrubbed() {
	(($(scrubs) > 0))
}

reattach_and_read() {
	detach
	ubiattach -p "$MTD"
	cmp volume /dev/ubi0_0
}

# A bare volume, and a small one: each page takes many retries by the end.
scrubs_when_aged() {
	dmesg -C
	load_chip part=slc,wordlines=8,bad_blocks_ppm=0 size=512K
	defer detach
	head -c 64K tree/noise >volume
	ubiattach -p "$MTD"
	ubimkvol /dev/ubi0 -m -t static -N data
	ubiupdatevol /dev/ubi0_0 volume
	reattach_and_read
	same "$(scrubs)" 0

	set_chip age_cycles "$(chip rated_cycles)"
	set_chip age_seconds $((365 * 86400))
	reattach_and_read
	wait_for 60 has_scrubbed
	reattach_and_read
	same "$(<"$SYS/../ecc_failures")" 0
	note "UBI scrubbed $(scrubs) of $(chip blocks) blocks"
}

remount_and_read() {
	detach
	attach
	diff -r tree mnt/tree
}

# ubifs_is_scrubbed PART: the die's coarse status must be enough to tell UBI.
ubifs_is_scrubbed() {
	dmesg -C
	fill "part=$1" size=6M
	remount_and_read
	same "$(scrubs)" 0

	set_chip age_cycles "$(chip rated_cycles)"
	set_chip age_seconds $((365 * 86400))
	remount_and_read
	wait_for 60 has_scrubbed
	remount_and_read
	same "$(<"$SYS/../ecc_failures") $(chip violations)" "0 0"
	note "UBI scrubbed $(scrubs) of $(chip blocks) blocks"
}

check "UBIFS keeps a file tree" keeps_a_tree part=slc,wordlines=32,bad_blocks_ppm=20000 size=12M
check "UBIFS keeps synced files through a power cut" survives_a_cut part=slc,wordlines=32 size=12M
check "UBI scrubs an aged chip, and not before" scrubs_when_aged
check "UBIFS on SPI-NAND keeps synced files through a cut" survives_a_cut part=w25n01gv size=6M
check "UBIFS on SPI-NAND is scrubbed when aged, and not before" ubifs_is_scrubbed gd5f1gq5ue
if soaking; then
	for part in w25n01gv mt29f1g01abafd f50l1g41lb; do
		check "the same on $part" ubifs_is_scrubbed $part
	done
fi
finish
