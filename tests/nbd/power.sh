#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The volatile cache, and power cuts at a point in the host's requests.

# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

new_drive drive.img mlc 32M --capacity 8M
head -c 1M /dev/zero | tr '\0' n >new

power_returns() {
	daemon_exits 1
	matches "$(<daemon.log)" 'the chip lost power'
	test ! -e "$(stash_of drive.img)"
	serve drive.img --nbd sock "$@"
}

# Prints the letter that fills each unit of the first MiB, or ? for a mixture.
letters() {
	nbdcopy "$URI" drive.out
	head -c 1M drive.out | tr '\0' 0 | fold -b -w 4096 |
		awk '{ c = substr($0, 1, 1); printf "%s", $0 ~ "^" c "+$" ? c : "?" }'
}

# cut_with_seed SEED: sets LETTERS. nbdcopy sends no flush.
cut_with_seed() {
	cp fresh.img drive.img
	serve drive.img --nbd sock --cache 2M
	nbd_io 'write -P 0x6f 0 1M' flush
	nbdcopy --synchronous new "$URI"
	cistern fault drive.img --cut-now --seed "$1"
	power_returns
	same "$(stat_of drive.img .recovered)" true
	LETTERS=$(letters)
	stop_daemon
}

loses_a_seeded_subset() {
	local first

	cp drive.img fresh.img
	cut_with_seed 1
	first=$LETTERS
	matches "$first" '^[on]{256}$'
	matches "$first" 'on.*on'
	cut_with_seed 1
	same "$LETTERS" "$first"
	cut_with_seed 2
	test "$LETTERS" != "$first"
}

# cuts_at_a_write CACHE: reads do not count, and the fifth request is cut.
cuts_at_a_write() {
	serve drive.img --nbd sock --cache "$1" --self-check
	cistern fault drive.img --cut-at-write 5 --json | jq -e '.write_requests == 5'
	fails nbd_io 'write -P 1 0 64K' 'read 0 4K' 'discard 8K 8K' flush \
		'write -f -P 2 1M 6K' 'write -P 3 2M 4K' 'read 0 512' >log
	same "$(grep -c '^wrote' log) $(grep -c 'failed' log)" '2 2'
	power_returns
	nbd_io 'read -P 1 0 8K' 'read -P 0 8K 8K' 'read -P 1 16K 48K' 'read -P 2 1M 6K'
}

cuts_an_idle_drive() {
	serve drive.img --nbd sock
	cistern fault drive.img --cut-now
	power_returns
	same "$(stat_of drive.img .recovered)" true
	nbd_io 'write 0 1M' flush
	stop_daemon
}

names_a_cut_in_the_stop() {
	serve drive.img --nbd sock
	cistern fault drive.img --cut-after "$1"
	kill "$DAEMON"
	power_returns
}

# Each daemon has a cache of another size than the one that it succeeds.
a_kill_loses_nothing() {
	local size

	serve drive.img --nbd sock --cache 1M
	for size in 64K 4M 0 8K 0; do
		noise data 1234K
		nbdcopy data "$URI"
		kill_daemon
		serve drive.img --nbd sock --cache "$size"
		drive_holds data
	done
}

a_stop_loses_nothing() {
	serve drive.img --nbd sock --cache 2M
	nbdcopy new "$URI"
	stop_daemon
	serve drive.img --nbd sock
	drive_holds new
}

forgets_the_cache_of_another_drive() {
	serve drive.img --nbd sock --cache 2M
	nbdcopy new "$URI"
	kill_daemon
	cistern format drive.img --force
	serve drive.img --nbd sock --cache 2M
	nbd_io 'read -P 0 0 1M'
}

finds_a_cached_sector() {
	serve drive.img --nbd sock --cache 2M
	nbdcopy new "$URI"
	cistern fault drive.img --flip 1500 --sector 8
	fails nbd_io 'read 4K 4K'
}

refuses_what_cannot_be_cut() {
	cp drive.img before.img
	refuses 1 'no cisternd serves it' cistern fault drive.img --cut-now
	refuses 2 'counts from 1' cistern fault drive.img --cut-at-write 0
	refuses 2 'exactly one' cistern fault drive.img --cut-now --cut-after 1
	refuses 2 '--seed: goes with' cistern fault drive.img --cut-after 1 --seed 1
	refuses 2 '--writes-only: goes with' cistern fault drive.img --cut-now --writes-only
	cmp drive.img before.img
}

check "a cut loses a seeded subset of unflushed units, each whole" loses_a_seeded_subset
check "a cut at a write spares flushed writes, discards and FUA" cuts_at_a_write 1M
check "the same without a cache" cuts_at_a_write 0
check "an idle drive can be cut, and stays uncut afterwards" cuts_an_idle_drive
check "a cut as the daemon stops is named" names_a_cut_in_the_stop 1
check "also later in the stop" names_a_cut_in_the_stop 2
check "kill -9 loses nothing from the cache" a_kill_loses_nothing
check "nor does a stop" a_stop_loses_nothing
check "a cache from before a format is ignored" forgets_the_cache_of_another_drive
check "a fault finds a sector that was still cached" finds_a_cached_sector
check "a cut that cannot be made is refused" refuses_what_cannot_be_cut
finish
