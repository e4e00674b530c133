# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Making and serving drives, for tests that have sourced tests/lib.sh.

# new_drive IMAGE PART SIZE [FORMAT-OPTION]...
new_drive() {
	cistern create "$1" --part "$2" --size "$3" --seed 1 >/dev/null
	cistern format "$1" "${@:4}" >/dev/null
}

# launch COMMAND...
#
# Runs a command that becomes cisternd, and returns once that is ready. Sets
# DAEMON to its process id, ENDPOINT to what it printed, and URI for NBD. Its
# messages go to daemon.log.
launch() {
	rm -f ready
	mkfifo ready
	"$@" >ready 2>daemon.log &
	DAEMON=$!
	read -r -t 120 ENDPOINT <ready || die "no daemon: $(<daemon.log)"
	export DAEMON ENDPOINT URI="nbd+unix:///?socket=$ENDPOINT"
}

# serve TARGET [OPTION]...
serve() {
	launch cisternd "$@"
}

# daemon_exits STATUS
daemon_exits() {
	local status=0

	wait "$DAEMON" 2>/dev/null || status=$?
	((status == $1)) || die "cisternd: status $status: $(<daemon.log)"
}

stop_daemon() {
	kill "$DAEMON"
	daemon_exits 0
}

kill_daemon() {
	kill -KILL "$DAEMON"
	daemon_exits 137
}

# stat_of TARGET FILTER: a value from "cistern stat --json".
stat_of() {
	cistern stat "$1" --json | jq -r "$2"
}

# nbd_io COMMAND...: qemu-io's commands, on the drive being served.
nbd_io() {
	local command words=()

	for command; do
		words+=(-c "$command")
	done
	qemu-io -f raw -t writeback "${words[@]}" "$URI"
}

# stash_of IMAGE: the file in which its daemon keeps unflushed writes.
stash_of() {
	printf '/dev/shm/cistern-%s-%x-%s' "$(stat -c %D "$1")" \
		"$(stat -c %i "$1")" "$EUID"
}

# noise FILE BYTES
noise() {
	head -c "$2" /dev/urandom >"$1"
}

# drive_holds FILE: the drive being served over NBD begins with FILE's bytes.
drive_holds() {
	nbdcopy "$URI" drive.out
	cmp -n "$(stat -c %s "$1")" "$1" drive.out
}
