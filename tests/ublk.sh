# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For tests in the guest that serve a drive.

# shellcheck source=tests/guest/lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/guest/lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

# chip_drive PART SIZE [FORMAT-OPTION]...: loads, formats and serves the chip.
chip_drive() {
	load_chip part="$1" size="$2"
	cistern format "$MTD" "${@:3}"
	defer end_daemon
	serve "$MTD"
}

# The module cannot be unloaded under a daemon that a failed test left.
end_daemon() {
	kill "$DAEMON" 2>/dev/null && wait "$DAEMON"
}

no_ublk_device() {
	[[ -z $(ls /sys/class/ublk-char) ]]
}

# make_filesystem ext4|f2fs
make_filesystem() {
	"mkfs.$1" -q "$ENDPOINT"
	mkdir -p mnt
	defer umount -q "$PWD/mnt"
	mount -t "$1" "$ENDPOINT" mnt
}

# fsck_clean ext4|f2fs: nothing needs repair.
fsck_clean() {
	if [[ $1 == ext4 ]]; then
		e2fsck -fn "$ENDPOINT"
	else
		fsck.f2fs -f --dry-run "$ENDPOINT" | tee fsck.log
		fails grep -Eq 'Fail|ASSERT' fsck.log
	fi
}

# fio_direct OPTION...: on the device being served.
fio_direct() {
	fio --name=job --filename="$ENDPOINT" --direct=1 --ioengine=libaio \
		--iodepth=16 --thread --verify_state_save=0 "$@"
}
