#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# How the daemon starts, stops, dies and refuses.

# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

stops_with_a_client_connected() {
	new_drive drive.img mlc 64M
	serve drive.img --nbd sock
	stdbuf -oL qemu-io -f raw -t writeback -c 'write -P 7 0 4K' \
		-c 'sleep 600000' "$URI" >client.log &
	wait_for 60 grep -q wrote client.log
	test -e "$(stash_of drive.img)"
	kill -s "$1" "$DAEMON"
	daemon_exits 0
	test ! -e sock
	test ! -e "$(stash_of drive.img)"
	same "$(stat_of drive.img .recovered)" false
	serve drive.img --nbd sock
	nbd_io 'read -P 7 0 4K'
}

# nbdcopy sends no flush, and three units leave a frame of four unprogrammed.
keeps_acknowledged_writes() {
	local round

	new_drive drive.img qlc,wordlines=8 64M --rewrite off
	serve drive.img --nbd sock
	for round in 1 2 3 4 5; do
		noise data $((round * 64 + 12))K
		nbdcopy data "$URI"
		kill_daemon
		serve drive.img --nbd sock
		drive_holds data
	done
	same "$(stat_of drive.img .recovered)" true
}

survives_kills_under_load() {
	local round

	new_drive drive.img mlc 64M
	noise data 8M
	serve drive.img --nbd sock
	nbdcopy --flush data "$URI"
	for round in 1 2 3 4; do
		fio --name=load --ioengine=nbd --uri="$URI" --rw=randwrite \
			--offset=8M --iodepth=8 --time_based --runtime=600 \
			--randseed="$round" --thread &
		written=$(stat_of drive.img .host_bytes_written)
		wait_for 120 has_written $((written + 20000000))
		kill_daemon
		fails wait $!
		# As after a reboot, every other time.
		((round % 2)) || rm "$(stash_of drive.img)"
		serve drive.img --nbd sock
		drive_holds data
	done
}

has_written() {
	(($(stat_of drive.img .host_bytes_written) > $1))
}

ignores_a_stale_buffer() {
	new_drive drive.img qlc,wordlines=8 64M --rewrite off
	noise data 76K
	serve drive.img --nbd sock
	nbdcopy data "$URI"
	kill_daemon
	cistern format drive.img --force
	serve drive.img --nbd sock
	nbd_io 'read -P 0 0 1M'
}

exits_after_a_power_cut() {
	new_drive drive.img mlc 64M
	noise data 1M
	serve drive.img --nbd sock
	nbdcopy --flush data "$URI"
	cistern fault drive.img --cut-after 50
	fails nbd_io 'write 1M 8M'
	daemon_exits 1
	matches "$(<daemon.log)" 'drive.img: the chip lost power; '
	test ! -e "$(stash_of drive.img)"
	serve drive.img --nbd sock
	drive_holds data
}

# The limit on file size stands in for a disk that refuses part of the image.
survives_a_failing_disk() {
	new_drive drive.img mlc 64M --rewrite off
	noise data 1M
	serve drive.img --nbd sock
	nbdcopy --flush data "$URI"
	prlimit --pid "$DAEMON" --fsize=4096
	matches "$(nbd_io 'write 1M 31M' flush 2>&1)" 'Input/output error'
	daemon_exits 1
	matches "$(<daemon.log)" 'drive.img: the medium failed'
	cistern check drive.img
	serve drive.img --nbd sock
	drive_holds data
}

syncs() {
	grep -Ec 'sync\(.*= 0' trace || true
}

flush_reaches_the_disk() {
	local before

	new_drive drive.img mlc 64M
	noise data 4K
	launch strace -D -f -o trace -e trace=fsync,fdatasync,msync \
		cisternd drive.img --nbd sock
	before=$(syncs)
	nbdcopy --flush data "$URI"
	holds "$(syncs) > $before"
}

refuses_a_target_in_use() {
	new_drive drive.img mlc 64M
	ln drive.img alias.img
	serve drive.img --nbd sock
	refuses 1 'alias.img: .*in use' cisternd alias.img --nbd other
	refuses 1 'drive.img: .*in use' cistern format drive.img --force
	test ! -e other
	nbd_io 'write 0 4K'
}

refuses_bad_sockets() {
	new_drive drive.img mlc 64M
	cp drive.img second.img
	cp drive.img before.img
	echo precious >file
	serve second.img --nbd sock
	refuses 1 'socket sock is in use' cisternd drive.img --nbd sock
	refuses 1 'not a socket' cisternd drive.img --nbd file
	refuses 1 'cannot make the socket' cisternd drive.img --nbd no/sock
	refuses 1 'shorter' cisternd drive.img --nbd "$(printf %0200d 0)"
	refuses 1 'needs nbdkit' env PATH="$BUILD" cisternd drive.img --nbd s
	same "$(<file)" precious
	cmp drive.img before.img
	nbd_io 'read 0 4K'
}

# A socket's address holds 107 bytes, which its absolute path would pass.
serves_in_a_deep_directory() {
	mkdir "$(printf %0110d 0)"
	cd 0*
	new_drive drive.img mlc 32M
	serve drive.img --nbd s --timing "$1"
	nbd_io 'write -P 3 0 4K' 'read -P 3 0 4K'
	stop_daemon
	test ! -e s
}

refuses_what_is_no_drive() {
	noise foreign.img 1M
	cistern create blank.img --part mlc --size 64M
	refuses 1 '^cisternd: missing.img: ' cisternd missing.img --nbd s
	refuses 1 '^cisternd: foreign.img: ' cisternd foreign.img --nbd s
	refuses 1 '^cisternd: blank.img: .*format' cisternd blank.img --nbd s
	test ! -e s
	test ! -e "$(stash_of blank.img)"
}

explains_its_usage() {
	matches "$(cisternd --help)" '^Examples:'
	matches "$(cisternd --version)" '^cisternd [0-9]+\.[0-9]+'
	refuses 2 'TARGET: missing' cisternd
	refuses 2 'b: unexpected' cisternd a b
	refuses 2 '--bogus: no such option' cisternd a --bogus
	refuses 2 '--nbd: needs a value' cisternd a --nbd
	refuses 2 '--nbd: needs a value' cisternd a --nbd ''
	refuses 2 'off or real' cisternd a --timing fast
	refuses 2 'whole seconds' cisternd a --takeover -1
	refuses 2 'multiple of 4K up to 1G' cisternd a --cache 2G
	refuses 2 'multiple of 4K up to 1G' cisternd a --cache 512
	refuses 2 'no writes to hold' cisternd a --cache 1M --read-only
	refuses 2 '--nbd: given twice' cisternd a --nbd s --nbd t
	refuses 1 'timing=off: given twice' nbdkit -U - \
		"$BUILD/nbdkit-cistern-plugin.so" a timing=real timing=off --run :
	refuses 2 'ublk alone' cisternd a --nbd s --name x
}

tells_systemd() {
	new_drive drive.img mlc 64M
	systemd-socket-activate --datagram -l "$PWD/notify" \
		bash -c 'head -c 7 <&3' >heard &
	wait_for 60 test -S notify
	NOTIFY_SOCKET=$PWD/notify serve drive.img --nbd sock
	wait_for 60 grep -qx READY=1 heard
}

# A part that wears out in a few erases.
serves_a_dead_drive_read_only() {
	new_drive drive.img mlc,wear_factor=2000 64M --rewrite off --retire limit
	noise data 1M
	serve drive.img --nbd sock
	nbdcopy --flush data "$URI"
	fails fio --name=wear --ioengine=nbd --uri="$URI" --rw=write --bs=1M \
		--offset=1M --loops=100
	stop_daemon
	matches "$(<daemon.log)" 'now read-only'
	serve drive.img --nbd sock
	nbdinfo --is read-only "$URI"
	drive_holds data
}

as() {
	setpriv --reuid="$1" --regid="$1" --clear-groups "${@:2}"
}

# The users may not be able to reach the checkout, so they get their own copy.
answers_only_its_owner_and_root() {
	local owner=64001 stranger=64002

	mkdir -m 777 public
	chmod 711 "$SCRATCH"
	cp "$BUILD"/{cistern,cisternd,nbdkit-cistern-plugin.so} public
	cd public
	new_drive drive.img mlc 64M
	chmod 666 drive.img
	launch setpriv --reuid="$owner" --regid="$owner" --clear-groups \
		./cisternd drive.img --nbd sock
	nbd_io 'write 0 4K'
	matches "$(as "$owner" ./cistern stat drive.img)" "process $DAEMON"
	matches "$(cistern stat drive.img)" "process $DAEMON"
	refuses 1 'in use|another user' as "$stranger" ./cistern stat drive.img
	chown "$owner" drive.img
	refuses 1 'another user' as "$stranger" ./cistern stat drive.img
	refuses 1 'another user' as "$stranger" ./cistern fault drive.img --cut-after 1
	nbd_io 'write 0 1M' flush
	stop_daemon
}

notices_earlier_ageing() {
	cistern create old.img --part mlc --size 32M
	cistern age old.img --cycles 9000
	cistern format old.img
	serve old.img --nbd sock
	stop_daemon
	cistern stat old.img --json | jq -e '.erase_count_min >= 9000 and .erase_count_max < 9010'
}

check "wear from before the format is noticed" notices_earlier_ageing
check "SIGTERM stops it cleanly under a client" stops_with_a_client_connected TERM
check "so does SIGINT" stops_with_a_client_connected INT
check "kill -9 loses no acknowledged write" keeps_acknowledged_writes
check "flushed data survive kills under load" survives_kills_under_load
check "a buffer from before a format is ignored" ignores_a_stale_buffer
check "a power cut fails I/O and ends the daemon" exits_after_a_power_cut
check "a failing disk gives errors and a sound image" survives_a_failing_disk
check "a flush reaches the disk" flush_reaches_the_disk
check "a target in use is refused" refuses_a_target_in_use
check "a bad socket is refused, and nothing changes" refuses_bad_sockets
check "a socket may lie in a deep directory" serves_in_a_deep_directory off
check "with real timing too" serves_in_a_deep_directory real
check "what is not a drive is refused" refuses_what_is_no_drive
check "wrong usage is explained" explains_its_usage
check "systemd hears of readiness" tells_systemd
check "a worn-out drive is served read-only" serves_a_dead_drive_read_only
name="the control socket answers its owner and root alone"
if ((EUID == 0)); then
	check "$name" answers_only_its_owner_and_root
else
	skip "$name" "only root can act as other users"
fi
finish
