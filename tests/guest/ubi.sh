#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# UBI and UBIFS on the slc chip.

# shellcheck source=tests/guest/lib.sh
. "$(dirname "$0")/lib.sh"

modprobe -a ubi ubifs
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

keeps_a_tree() {
	fill part=slc,wordlines=32,bad_blocks_ppm=20000 size=12M
	refuses 1 'in use' cistern save busy.img
	fails rmmod cistern_nand
	detach
	attach
	diff -r tree mnt/tree
	same "$(chip violations)" 0
}

survives_a_cut() {
	fill part=slc,wordlines=32 size=12M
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
	echo 'module ubi format "scrubbed PEB" +p' >/proc/dynamic_debug/control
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

check "UBIFS keeps a file tree" keeps_a_tree
check "UBIFS keeps synced files through a power cut" survives_a_cut
check "UBI scrubs an aged chip, and not before" scrubs_when_aged
finish
