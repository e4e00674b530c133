#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What SQLite's commits on ext4 cost a qlc drive in erases, beside release 1. It
# runs in the guest, through ublk. Erases are counted, so load does not matter.

if [[ ! -d /run/guest ]]; then
	exec "$(dirname "$0")/../guest/run" --timeout 1800 --env BENCH_RAM=/tmp \
		"$(realpath "$0")"
fi

# shellcheck source=tools/bench/lib.sh
. "$(dirname "$0")/lib.sh"

raw_mib=128
commits=1000

# commit COUNT JOURNAL_MODE: one row in each transaction.
commit() {
	local i

	{
		echo "pragma journal_mode=$2; pragma synchronous=full;"
		echo 'create table if not exists t(k integer primary key, v);'
		for ((i = 0; i < $1; i++)); do
			echo 'insert into t(v) values (randomblob(200));'
		done
	} | sqlite3 -bail mnt/db >/dev/null
}

# erases PROGRAMS JOURNAL_MODE PERCENT: with so much of the raw bytes in a file.
erases() (
	local before

	PATH=$1:$PATH
	rm -f drive.img
	new_drive drive.img qlc ${raw_mib}M --capacity 75%
	serve drive.img
	mkfs.ext4 -q -b 4096 -m 0 -E lazy_itable_init=0,lazy_journal_init=0 "$ENDPOINT"
	mount "$ENDPOINT" mnt
	dd if=/dev/zero of=mnt/ballast bs=1M count=$((raw_mib * $3 / 100)) \
		conv=fsync status=none
	commit $commits "$2"
	before=$(stat_of drive.img .erases)
	commit $commits "$2"
	echo $(($(stat_of drive.img .erases) - before))
	umount mnt
	stop_daemon
)

mkdir mnt
modprobe -a ublk_drv ext4
heading "SQLite on ext4 on ${raw_mib} MiB of qlc: erases for $commits commits, after as many"
for run in delete:0 delete:60 wal:0 wal:60; do
	label="journal_mode=${run%:*}, ${run#*:}% full"
	ours=$(erases "$BUILD" "${run%:*}" "${run#*:}")
	figure "$label" %.0f "$ours"
	has_release1 || continue
	theirs=$(erases "$RELEASE1" "${run%:*}" "${run#*:}")
	figure "  release 1" %.0f "$theirs"
	figure "  over release 1" %.2fx "$ours / $theirs" at-most 0.5
done
