#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Filesystems on a drive, through restarts, power cuts and killed daemons.
# guest: --timeout 900

# shellcheck source=tests/ublk.sh
. "$(dirname "$0")/../ublk.sh"

modprobe -a ublk_drv ext4 f2fs
rounds=2
! soaking || rounds=20

keeps_a_tree() {
	local tree=("$TOP"/{daemon,kernel,tools,Documentation})

	chip_drive mlc 128M
	make_filesystem "$1"
	cp -a "${tree[@]}" mnt
	umount mnt
	stop_daemon
	serve "$MTD"
	fsck_clean "$1"
	mount "$ENDPOINT" mnt
	for directory in "${tree[@]}"; do
		diff -r "$directory" "mnt/${directory##*/}"
	done
	umount mnt
	stop_daemon
	unload_chip
}

synced_files() {
	wc -l <synced.log
}

has_synced() {
	(($(synced_files) >= $1))
}

# Starts the load, and returns once it has synced some more files.
start_load() {
	"$BUILD/guest/fs_load" write mnt synced.log &
	load=$!
	defer kill "$load"
	await_load
}

await_load() {
	wait_for 120 has_synced $(($(synced_files) + 10))
}

finish_and_check() {
	"$BUILD/guest/fs_load" verify mnt synced.log
	umount mnt
	fsck_clean "$1"
	same "$(stat_of "$MTD" .uncorrectable_reads)" 0
	note "$1: $rounds rounds, $(synced_files) files synced"
}

# A soak starts from a used chip, so that cuts fall in collection too.
start_filesystem() {
	chip_drive mlc,wordlines=16 80M
	! soaking || dd if=/dev/zero of="$ENDPOINT" bs=1M count=60 oflag=direct
	make_filesystem "$1"
	: >synced.log
}

power_cuts() {
	local round load

	start_filesystem "$1"
	RANDOM=1
	for ((round = 0; round < rounds; round++)); do
		start_load
		set_chip cut_after $((1 + RANDOM % 500))
		daemon_exits 1
		fails wait "$load"
		umount mnt
		serve "$MTD"
		mount "$ENDPOINT" mnt
		"$BUILD/guest/fs_load" verify mnt synced.log
	done
	same "$(chip power_cuts)" "$rounds"
	finish_and_check "$1"
}

# The filesystem stays mounted, and the load never sees an error.
daemon_kills() {
	local round load device status=0

	start_filesystem "$1"
	device=$ENDPOINT
	start_load
	for ((round = 0; round < rounds; round++)); do
		kill_daemon
		serve "$MTD"
		same "$ENDPOINT" "$device"
		await_load
	done
	kill "$load"
	wait "$load" || status=$?
	same "$status" 143
	umount mnt
	mount "$ENDPOINT" mnt
	finish_and_check "$1"
}

# All but the first line, whose products the guest is given.
runs_the_readme() {
	ln -s "$BUILD" build
	ln -s /run/cistern_nand.ko .
	ln -s "$(command -v env)" sudo
	defer unload_chip
	defer end_daemon
	defer umount /mnt
	PATH=$PATH:$PWD
	eval "$(examples "$TOP/README.md" 'sh host' | tail -n +2)"
	DAEMON=$!
	same "$(findmnt -no SOURCE,FSTYPE /mnt | xargs)" '/dev/ublkb0 ext4'
}

for fs in ext4 f2fs; do
	check "$fs keeps a tree through a restart" keeps_a_tree $fs
	check "$fs keeps synced files through power cuts" power_cuts $fs
	check "$fs stays mounted through daemon kills" daemon_kills $fs
done
check "the examples of worn-drive.md run" run_examples Documentation/worn-drive.md 'sh guest'
check "the README's commands for a real host run" runs_the_readme
finish
