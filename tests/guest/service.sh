#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The installed unit and udev rule under a real systemd, which is process 1 of
# a namespace. It boots only as far as the local filesystems.
# shellcheck source=tests/guest/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

inside() {
	nsenter -t "$(pgrep -x systemd)" -m -p "$@"
}

# The set-up is the manual's, on a system with nothing else enabled.
set_up() {
	env -u MAKEFLAGS make -s -C "$TOP" -o all install-files DESTDIR=/
	mount -t tmpfs empty /etc/systemd/system
	: >/etc/fstab
	run_examples Documentation/install.md 'sh service'
	cat >/etc/systemd/system/early.target <<-END
		[Unit]
		DefaultDependencies=no
		Wants=systemd-journald.service systemd-udevd.service local-fs.target
	END
}

boot() {
	defer sh -c 'journalctl -D /run/log/journal -n 20'
	env -i container=test unshare --pid --fork --kill-child --mount-proc \
		/lib/systemd/systemd --unit=early.target &
	wait_for 30 pgrep -x systemd
	wait_for 120 inside mountpoint -q /mnt/scratch
}

power_off() {
	inside systemctl start --no-block poweroff.target
	wait
}

mounts_and_outlives_its_daemon() {
	local uuid

	boot
	inside sh -c 'echo before >/mnt/scratch/file'
	uuid=$(blkid -p -s UUID -o value /dev/disk/by-id/cistern-scratch)
	wait_for 30 test /dev/disk/by-id/cistern-scratch -ef "/dev/disk/by-uuid/$uuid"
	inside systemctl kill --kill-whom=main -s KILL cistern@scratch
	inside sh -c 'echo after >>/mnt/scratch/file; sync -f /mnt/scratch'
	same "$(inside systemctl show -P NRestarts cistern@scratch)" 1
	inside sh -c 'echo unsynced >>/mnt/scratch/file'
	power_off
}

stopped_in_order() {
	same "$(stat_of /var/lib/cistern/scratch.img .recovered)" false
	serve /var/lib/cistern/scratch.img
	matches "$(dumpe2fs -h "$ENDPOINT")" 'state: +clean'
	same "$(debugfs -R 'cat file' "$ENDPOINT" | xargs)" 'before after unsynced'
}

check "the manual's set-up runs" set_up
check "an fstab entry mounts at boot, and outlives a killed daemon" \
	mounts_and_outlives_its_daemon
check "shutdown unmounts first and then stops the drive cleanly" stopped_in_order
finish
