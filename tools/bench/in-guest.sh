#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Linux's own ways of using raw NAND beside ours, each on a fresh nandsim of 128
# MiB with 2 KiB pages: mtdblock against ublk, and UBIFS against ext4 on ublk.

# shellcheck source=tools/bench/lib.sh
. "$(dirname "$0")/lib.sh"

live=48M

fresh_chip() {
	modprobe -r ubifs ubi mtdblock nandsim
	modprobe nandsim id_bytes=0x20,0xa1,0x00,0x15
}

fresh_drive() {
	fresh_chip
	cistern format /dev/mtd0 >/dev/null
	serve /dev/mtd0
}

# random_writes DEVICE: the final flush counts.
random_writes() {
	local common=(--filename="$1" --size="$live" --direct=1 --end_fsync=1)

	run_fio empty "${common[@]}" --rw=write --bs=1M
	run_fio "$IOPS" "${common[@]}" --rw=randwrite --bs=4k --ioengine=libaio \
		--iodepth=32 --time_based --runtime=10
}

# Random data, which UBIFS cannot compress.
synced_writes() {
	run_fio "$IOPS" --filename=mnt/file --size=8M --rw=randwrite \
		--bs=4k --fsync=1 --overwrite=1 --refill_buffers \
		--time_based --runtime=6
	umount mnt
}

mkdir mnt
modprobe ublk_drv

fresh_chip
modprobe mtdblock
mtdblock=$(random_writes /dev/mtdblock0)

fresh_drive
ublk=$(random_writes "$ENDPOINT")
stop_daemon

fresh_drive
mkfs.ext4 -q -b 4096 -E lazy_itable_init=0,lazy_journal_init=0 "$ENDPOINT"
mount "$ENDPOINT" mnt
ext4=$(synced_writes)
stop_daemon

fresh_chip
modprobe ubi mtd=0
ubimkvol /dev/ubi0 --name=bench --maxavsize >/dev/null
mount -t ubifs ubi0:bench mnt
ubifs=$(synced_writes)

heading "In the guest, on nandsim: 4 KiB random writes a second"
figure "mtdblock" %.0f "$mtdblock"
figure "cisternd through ublk" %.0f "$ublk"
figure "ublk over mtdblock" %.1fx "$ublk / $mtdblock" at-least 5
figure "UBIFS, with an fsync after each" %.0f "$ubifs"
figure "ext4 on ublk, with an fsync after each" %.0f "$ext4"
figure "ext4 over UBIFS" %.2fx "$ext4 / $ubifs"
