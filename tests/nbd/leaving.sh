#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# However a client leaves, the daemon goes on serving, and keeps nothing of it.

# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

rounds=1
! soaking || rounds=100
new_drive drive.img mlc 32M --capacity 2M
noise data 2M
serve drive.img --nbd sock
nbdcopy data "$URI"
stop_daemon
rm ready

resources() {
	local entries=(/proc/"$DAEMON"/{task,fd}/*)

	echo "${#entries[@]}"
}

has_resources() {
	[[ -L /proc/$DAEMON/fd/3 ]] || die "the daemon died: $(<daemon.log)"
	(($(resources) == $1))
}

has_read() {
	(($(stat_of drive.img .host_bytes_read) > $1))
}

# survives TIMING COMMAND...
survives() {
	local round idle

	serve drive.img --nbd sock --timing "$1"
	idle=$(resources)
	for ((round = 0; round < rounds; round++)); do
		"${@:2}"
	done
	wait_for 120 has_resources "$idle"
	nbdcopy --connections=1 "$URI" - | cmp - data
	stop_daemon
}

killed_while_reading() {
	local before

	before=$(stat_of drive.img .host_bytes_read)
	fio --name=load --ioengine=nbd --uri="$URI" --rw=randread --bs=16k \
		--iodepth=64 --time_based --runtime=600 --thread &
	wait_for 120 has_read $((before + 1000000))
	kill -KILL $!
	fails wait $!
}

# request TYPE LENGTH: its header, in hexadecimal, for offset 0.
request() {
	printf '25609513%08x%032x%08x' "$1" 0 "$2"
}

# Sends 40 reads and then HEX, takes the first replies, and hangs up.
leaves_after() {
	local i hex=00000003 # flags; then the option EXPORT_NAME, with no name

	hex+=49484156454f50540000000100000000
	for ((i = 0; i < 40; i++)); do
		hex+=$(request 0 32768)
	done
	perl -MIO::Socket::UNIX -e '
		$s = IO::Socket::UNIX->new("sock") or die "connect: $!";
		syswrite $s, pack("H*", $ARGV[0]);
		read $s, $reply, 70000' "$hex$1"
}

leaves_in_every_way() {
	leaves_after ''
	leaves_after 2560
	leaves_after "$(request 1 4096)ffff"
	leaves_after "$(request 1 4000000000)"
	leaves_after "$(printf %056d 0)"
	leaves_after "$(request 2 0)"
}

for timing in off real; do
	check "timing $timing: a client is killed with reads in flight" \
		survives $timing killed_while_reading
	check "timing $timing: a client breaks off anywhere in a request" \
		survives $timing leaves_in_every_way
done
finish
