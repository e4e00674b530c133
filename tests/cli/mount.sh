#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# cistern mount and unmount, on the host.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/crash.sh
. "$TOP/tests/crash.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

new_drive d.img mlc 64M
mkdir tmp 'a dir'

attach() {
	TMPDIR=$PWD/tmp cistern mount "$@"
}

mounted_drive() {
	defer cistern unmount d.img
	attach d.img 'a dir' --mkfs ext4 "$@"
	echo precious >'a dir/f'
}

data_outlive_the_mount() {
	mounted_drive
	cistern unmount 'a dir/'
	cistern check d.img
	refuses 1 'holds data' attach d.img 'a dir' --mkfs ext4
	attach d.img 'a dir' --mount-options ro --json | jq -e '.directory == "a dir"'
	same "$(<'a dir/f')" precious
	fails touch 'a dir/g'
	umount 'a dir'
	wait_for 60 nothing_is_left
}

busy_drive_stays() {
	mounted_drive
	exec 5<'a dir/f'
	refuses 1 'end what uses it' cistern unmount d.img
	same "$(cat <&5)" precious
	exec 5<&-
	mkdir other
	refuses 1 'in use' attach d.img other
	refuses 1 'in use' attach d.img other --snapshot
	refuses 1 "not mounted by 'cistern mount'" cistern unmount other
	cistern unmount d.img
	wait_for 60 nothing_is_left
}

cut_drive_gives_errors_until_unmounted() {
	mounted_drive --cache 1M
	sync 'a dir/f' 'a dir'
	cistern fault d.img --cut-now
	fails dd if=/dev/zero of='a dir/g' count=1 conv=fsync
	refuses 1 'lost power' cistern unmount 'a dir'
	attach d.img 'a dir'
	same "$(<'a dir/f')" precious
}

attaches_without_mounting() {
	local device

	refuses 1 'no filesystem; make one' attach d.img 'a dir'
	defer cistern unmount d.img
	device=$(attach d.img)
	noise data 64K
	dd if=data of="$device" conv=fsync
	cistern unmount d.img
	wait_for 60 nothing_is_left
	serve d.img --nbd s
	drive_holds data
}

says_what_each_way_lacks() {
	# shellcheck disable=SC2016 # for the inner shell
	unshare --mount sh -c 'mount -t tmpfs none /dev && mknod /dev/null c 1 3 &&
		! cistern mount d.img' 2>said
	matches "$(xargs <said)" 'ublk: needs /dev/ublk-control.*nbd: needs /dev/nbd0.*fuse: needs /dev/fuse'
}

host_check "data outlive the mount, and a plain umount ends it too" data_outlive_the_mount
host_check "a drive in use is left as it is" busy_drive_stays
host_check "after a cut the filesystem gives errors until it is unmounted" \
	cut_drive_gives_errors_until_unmounted
host_check "with no directory there is only a device" attaches_without_mounting
host_check "where no way works it says what each lacks" says_what_each_way_lacks
finish
