#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A drive that wear has shrunk, as NBD clients and the daemon's log see it.

# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

new_drive drive.img qlc,wordlines=8 24M --capacity 16M
cistern age drive.img --cycles 20000 >/dev/null

# runs_out_of_room CACHE
runs_out_of_room() {
	local i commands=() full

	serve drive.img --nbd sock --cache "$1" --self-check
	for ((i = 0; i < 32; i++)); do
		commands+=("write -P $((i + 1)) $((i * 512))K 512K")
	done
	fails nbd_io "${commands[@]}" >log
	same "$(grep failed log | sort -u)" 'write failed: No space left on device'
	matches "$(<daemon.log)" 'warning: wear is shrinking the drive'
	same "$(wc -l <daemon.log)" 1

	# What was acknowledged is stored, and what was refused left no trace.
	full=$(grep -c ^wrote log)
	commands=("${commands[@]:0:full}")
	nbd_io flush "${commands[@]/write/read}" "read -P 0 $((full * 512))K 1M"
	nbd_io 'write -P 0x70 0 512K' 'discard 512K 2M' 'write -P 0x71 15M 1M' flush
	stop_daemon
	serve drive.img --nbd sock
	nbd_io 'read -P 0x70 0 512K' 'read -P 0x71 15M 1M'
}

check "a write that does not fit gets ENOSPC, and a discard makes room" runs_out_of_room 0
check "the cache acknowledges nothing that will not fit" runs_out_of_room 8M
finish
