#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What becomes of a ublk device when its daemon, or its disk, fails.
# guest: --memory 256M

# shellcheck source=tests/ublk.sh
. "$(dirname "$0")/../ublk.sh"

modprobe ublk_drv

write_requests() {
	local fields

	read -ra fields <"/sys/block/${ENDPOINT#/dev/}/stat"
	echo "${fields[4]}"
}

has_written() {
	(($(write_requests) >= $1))
}

# fio never flushes, and checks each write a little later. The queue is full.
takes_over_under_load() {
	# Outside tmpfs, so that wordlines wait in the image's queue.
	local image=/var/tmp/drive.img device load

	new_drive "$image" qlc,wordlines=8 24M --rewrite off
	defer rm "$image"
	serve "$image"
	device=$ENDPOINT
	fio_direct --rw=randwrite --iodepth=256 --verify=crc32c --size=8M \
		--verify_backlog=512 --verify_fatal=1 --time_based \
		--runtime=600 --trigger-file="$PWD/enough" >fio.log &
	load=$!
	for _ in 1 2 3; do
		wait_for 120 has_written $(($(write_requests) + 700))
		kill_daemon
		serve "$image"
		same "$ENDPOINT" "$device"
	done
	wait_for 120 has_written $(($(write_requests) + 1500))
	touch enough
	wait "$load"
	stop_daemon
	no_ublk_device
}

keeps_buffered_writes() {
	new_drive drive.img qlc,wordlines=8 24M --rewrite off
	noise data 12K
	serve drive.img "$@"
	dd if=data of="$ENDPOINT" bs=12K oflag=direct
	kill_daemon
	serve drive.img
	matches "$(<daemon.log)" 'took over'
	dd if="$ENDPOINT" bs=12K count=1 iflag=direct | cmp - data
}

cut_at_a_write() {
	new_drive drive.img mlc 48M
	noise data 64K
	serve drive.img --cache 1M
	dd if=data of="$ENDPOINT" bs=64K oflag=direct,dsync
	cistern fault drive.img --cut-at-write 9
	fails dd if=data of="$ENDPOINT" bs=4K seek=16 oflag=direct 2>log
	matches "$(<log)" '^8\+0 records out'
	daemon_exits 1
	no_ublk_device
	serve drive.img
	cmp -n 64K data "$ENDPOINT"
}

gives_up_without_a_successor() {
	new_drive drive.img mlc 48M
	serve drive.img --takeover "$1"
	kill_daemon
	fails dd if="$ENDPOINT" of=/dev/null count=1 iflag=direct
	wait_for 60 no_ublk_device
	test ! -e "/run/cistern/${ENDPOINT#/dev/}"
}

has_ended() {
	[[ $(ps -o state= -p "$1") != [RSDT] ]]
}

# The guard sleeps through the death and the takeover, as on a busy machine.
late_guard_spares_the_successor() {
	local guard

	new_drive drive.img mlc 48M
	serve drive.img --takeover 1
	guard=$(pgrep -P "$DAEMON")
	kill -STOP "$guard"
	kill_daemon
	serve drive.img
	kill -CONT "$guard"
	wait_for 60 has_ended "$guard"
	dd if="$ENDPOINT" of=/dev/null count=1 iflag=direct
}

lose_the_buffer() {
	rm /dev/shm/cistern-*
}

write_over_nbd() {
	serve drive.img --nbd sock
	kill_daemon
}

# The old device must fail, and not show what its filesystem does not expect.
refuses_an_unsafe_takeover() {
	local old

	new_drive drive.img mlc 48M
	serve drive.img --takeover 600
	old=$ENDPOINT
	exec 7<"$old"
	kill_daemon
	"$@"
	serve drive.img 7<&-
	matches "$(<daemon.log)" "$old may have lost acknowledged writes"
	same "$(head -c 512 <&7 | wc -c)" 0
	test "$ENDPOINT" != "$old"
	dd if="$ENDPOINT" of=/dev/null count=1 iflag=direct
}

# The daemon is left alone in a namespace whose filesystem has data to write.
dies_beside_its_own_mount() {
	new_drive drive.img mlc 48M
	launch unshare --mount cisternd drive.img --takeover 1
	mkfs.ext4 -q "$ENDPOINT"
	mkdir -p mnt
	nsenter --mount --target "$DAEMON" bash -c \
		"mount $ENDPOINT $PWD/mnt && echo dirty >$PWD/mnt/file"
	kill -s "$1" "$DAEMON"
	daemon_exits "$2"
	wait_for 60 no_ublk_device
}

full_disk_under_an_image() {
	mkdir disk
	mount -t tmpfs -o size=12M disk disk
	defer umount disk
	defer end_daemon
	new_drive disk/drive.img mlc 48M --rewrite off
	noise data 1M
	serve disk/drive.img
	dd if=data of="$ENDPOINT" bs=1M oflag=direct conv=fsync
	refuses 1 'Input/output error' dd if=/dev/zero of="$ENDPOINT" bs=1M \
		seek=1 count=30 oflag=direct
	daemon_exits 1
	matches "$(<daemon.log)" 'medium failed \(No space left'
	no_ublk_device
	mount -o remount,size=64M disk
	cistern check disk/drive.img
	serve disk/drive.img
	cmp -n 1M data "$ENDPOINT"
}

# Twice the guest's memory goes through the page cache; six times in a soak.
writes_under_memory_pressure() {
	local round rounds=12

	! soaking || rounds=33
	chip_drive mlc 72M --rewrite off
	make_filesystem ext4
	same "$(</proc/"$DAEMON"/oom_score_adj)" -1000
	# Once the chip has filled, the page cache has about one file's room.
	for ((round = 0; round < rounds; round++)); do
		dd if=/dev/zero of=mnt/file bs=1M count=44 conv=notrunc
	done
	umount mnt
	holds "$(stat_of "$MTD" .host_bytes_written) > $rounds * 30 * 2^20"
}

check "a successor takes over under load" takes_over_under_load
check "writes still in the buffer are kept" keeps_buffered_writes
check "so are those in the volatile cache" keeps_buffered_writes --cache 1M
check "a cut at a write ends the device, and keeps what had FUA" cut_at_a_write
check "with no successor, I/O fails and the device goes" gives_up_without_a_successor 1
check "--takeover 0 does not wait" gives_up_without_a_successor 0
check "a late guard spares the successor" late_guard_spares_the_successor
check "no takeover without the buffer" refuses_an_unsafe_takeover lose_the_buffer
check "none after a format" refuses_an_unsafe_takeover cistern format drive.img --force
check "none after NBD served the drive" refuses_an_unsafe_takeover write_over_nbd
check "a stop beside its own mount does not hang" dies_beside_its_own_mount TERM 0
check "nor does a kill" dies_beside_its_own_mount KILL 137
check "a full disk gives errors and a sound image" full_disk_under_an_image
check "buffered writes of several times the memory finish" writes_under_memory_pressure
finish
