#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# cistern list, and what daemons leave when nothing is left to tidy up.

# shellcheck source=tests/ublk.sh
. "$(dirname "$0")/../ublk.sh"

modprobe -a ublk_drv ext4
new_drive drive.img slc 16M --capacity 8M

listed() {
	cistern list --json | jq -r "$1"
}

has_one_orphan() {
	[[ $(listed '[.drives[].state] | join(" ")') == orphan ]]
}

nothing_is_left() {
	wait_for 60 no_ublk_device
	same "$(find /dev/shm /run/cistern -type f)" ''
}

lists_served_drives() {
	matches "$(cistern list)" '^No drive'
	cp drive.img $'od\ed.img'
	serve $'od\ed.img' --nbd sock --read-only
	serve drive.img
	cistern list --json | jq -e --arg here "$PWD" --argjson pid "$DAEMON" '
		.drives | sort_by(.target) | length == 2 and (.[0] |
		.state == "served" and .target == $here + "/drive.img" and .pid == $pid
		and .endpoint == "/dev/ublkb0" and .capacity_bytes == 8388608) and
		(.[1] | .read_only and .endpoint == $here + "/sock" and .buffer == null)'
	matches "$(cistern list)" '/od\?d.img \(read-only\)$'
	refuses 1 'no orphan' cistern list --remove "$ENDPOINT"
	refuses 1 'no orphan' unshare --net cistern list --remove "$ENDPOINT"
	refuses 1 'no orphan' unshare --net cistern list --remove "$(stash_of drive.img)"
	refuses 1 'no drive of' cistern list --remove "$PWD/drive.img"
	dd if="$ENDPOINT" of=/dev/null count=1 iflag=direct
}

frees_a_stuck_reader() {
	local reader

	serve drive.img --cache 1M
	kill -KILL "$(pgrep -P "$DAEMON")"
	kill_daemon
	rm drive.img
	dd if="$ENDPOINT" of=/dev/null count=1 iflag=direct &
	reader=$!
	wait_for 60 has_one_orphan
	matches "$(cistern list)" "^orphan .* $ENDPOINT +$PWD/drive.img$"
	cistern list --remove "$ENDPOINT"
	fails wait "$reader"
	nothing_is_left
}

removes_a_lone_buffer() {
	echo precious >/dev/shm/cistern-notes-0
	serve drive.img --nbd sock
	kill_daemon
	has_one_orphan
	cistern list --remove "$(stash_of drive.img)" --json | jq -e '.removed.endpoint == null'
	rm /dev/shm/cistern-notes-0
	nothing_is_left
}

# Its end kills daemon and guard at once, and then waits to write a dirty file.
start_container() {
	mkdir mnt
	# shellcheck disable=SC2016 # for the inner shell
	unshare --pid --fork --mount-proc --net bash -ec '
		mount -t tmpfs shm /dev/shm
		mount -t tmpfs run /run
		coproc cisternd drive.img "$@"
		read -r device <&"${COPROC[0]}"
		mkfs.ext4 -q "$device"
		mount "$device" mnt
		echo dirty >mnt/file' - "$@" &
}

frees_a_container() {
	start_container
	wait_for 120 has_orphaned_disk
	cistern list --remove /dev/ublkb0
	wait $!
	nothing_is_left
	cistern check drive.img
}

a_container_need_not_wait() {
	start_container --takeover 0
	wait $!
	wait_for 60 has_one_orphan
	cistern list --remove /dev/ublkb0
	nothing_is_left
}

has_orphaned_disk() {
	[[ -b /dev/ublkb0 ]] && has_one_orphan
}

read_only_daemons_share_an_image() {
	local first

	cp drive.img before.img
	serve drive.img --read-only
	first=$ENDPOINT
	serve drive.img --read-only
	same "$(blockdev --getro "$first" "$ENDPOINT" | xargs)" '1 1'
	cmp -n 64K "$first" "$ENDPOINT"
	stop_daemon
	cmp drive.img before.img
}

check "list shows served drives, and will not remove them" lists_served_drives
check "removing an orphan frees its reader and its buffer" frees_a_stuck_reader
check "a buffer without a device is an orphan too" removes_a_lone_buffer
check "a container that ended beside its own mount is freed" frees_a_container
check "with --takeover 0 it ends by itself" a_container_need_not_wait
check "read-only daemons share an image and change nothing" read_only_daemons_share_an_image
finish
