#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# cistern crash through ublk and the kernel's NBD client, and on the filesystems
# that a host may lack.
# shellcheck source=tests/guest/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=tests/crash.sh
. "$TOP/tests/crash.sh"

SLOW=(--run-time 120)

no_device() {
	[[ -z $(ls /sys/class/ublk-char) ]] && ! compgen -G '/sys/block/nbd*/pid'
}

# through WAY [OPTION]...: a file that was synced survives a later cut.
through() {
	crash "${SLOW[@]}" --size 32M --cache 1M --cuts 1 --cut-at 12 "${@:2}" \
		--run 'echo a >a && sync a . && while :; do echo b >>b; sync b; done' \
		--check 'grep a a'
	same "$(report '[.via, .failures, .cuts_in_writes] | join(" ")')" "$1 0 1"
	no_device
	nothing_is_left
}

# FAT has no journal: it is sound after a cut only if all was synced before.
# That takes fsync, because its syncfs does not flush the drive's cache.
vfat_is_sound_when_synced() {
	crash "${SLOW[@]}" --fs vfat --round 2 --run 'seq 9999 >f && sync f .' \
		--check 'seq 9999 | cmp - f'
	same "$FAILURES" 0
}

check "ublk comes first, and keeps what was synced" through ublk
check "so does the kernel's NBD client" through nbd --via nbd
if soaking; then
	STEPS=3
	for way in ublk nbd; do
		soak_filesystem check ext4 10 --via $way "${SLOW[@]}"
		check "$way: barrier=0 is caught" is_caught replace_file sync \
			--mount-options barrier=0 --cuts 4 --via $way "${SLOW[@]}"
	done
	for fs in xfs btrfs f2fs; do
		soak_filesystem check $fs 10 "${SLOW[@]}"
	done
	check "vfat passes if nothing was unsynced" vfat_is_sound_when_synced
fi
finish
