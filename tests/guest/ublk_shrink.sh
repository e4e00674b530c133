#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# ext4 on a drive that wear shrinks under it.

# shellcheck source=tests/ublk.sh
. "$(dirname "$0")/../ublk.sh"

modprobe -a ublk_drv ext4

meets_enospc() {
	local files=0

	new_drive drive.img qlc,wordlines=8 32M --capacity 20M
	serve drive.img --self-check
	# As in serving.md: its metadata then never need new room.
	UNIX_IO_NOZEROOUT=1 mkfs.ext4 -q -b 4096 -N 128 \
		-E nodiscard,lazy_itable_init=0,lazy_journal_init=0 "$ENDPOINT"
	mkdir mnt
	defer umount -q "$PWD/mnt"
	mount "$ENDPOINT" mnt
	noise data 256K
	dd if=data of=mnt/0 bs=256K conv=fsync
	cistern age drive.img --cycles "$1"
	while dd if=data of=mnt/$((files + 1)) bs=256K conv=fsync 2>log; do
		files=$((files + 1))
	done
	matches "$(<log)" 'fsync failed.*No space left on device'
	holds "$(stat -f -c %a mnt) * 4096 > 2^20"
	matches "$(<daemon.log)" 'wear is shrinking'

	rm mnt/{1,2,3,$((files + 1))}
	sync mnt
	fstrim mnt
	dd if=data of=mnt/again bs=256K conv=fsync
	umount mnt
	stop_daemon
	serve drive.img
	fsck_clean ext4
	mount "$ENDPOINT" mnt
	for file in mnt/{0,again,$files}; do
		cmp data "$file"
	done
	note "room ran out after $files files"
}

check "ext4 meets ENOSPC, goes on after fstrim, and passes fsck" meets_enospc 20000
finish
