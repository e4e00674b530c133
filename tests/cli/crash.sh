#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# cistern crash, on the host: its verdicts, its evidence and its tidiness.
# shellcheck disable=SC2016 # the commands are for another shell
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/crash.sh
. "$TOP/tests/crash.sh"

SMALL=(--size 64M)

passes_and_keeps_nothing() {
	passes "$@"
	test ! -e cistern-failures
	wait_for 30 nothing_is_left
}

# Had it seen the cut, the program would print without the drive's consent.
program_never_sees_the_cut() {
	passes crash "${SMALL[@]}" --cut-at 2 --cuts 1 \
		--run 'echo before; echo x >f; sync f; echo after' \
		--check 'test "$(cat)" = before'
}

evidence_mounts_and_replays() {
	local kept='a "b/round-2' sum

	crash "${SMALL[@]}" --round 2 --keep 'a "b' --setup 'echo old >f' \
		--run "echo 'it'\''s new' >g; echo saved; echo aside >&2" \
		--check 'grep new g'
	same "$(report '[.failures, .fails_without_cut, .failed_rounds[0].kept] | join(" ")')" \
		"1 false $kept"
	same "$(cat "$kept"/run.{out,err})" $'saved\naside'
	sum=$(stat -c %y "$kept/drive.img")

	mkdir mnt
	defer cistern unmount mnt
	eval "$(report '.failed_rounds[0].mount | sub(" /mnt "; " mnt ")')"
	same "$(<mnt/f)" old
	test ! -s mnt/g
	cistern unmount mnt
	same "$(stat -c %y "$kept/drive.img")" "$sum"

	fails eval "$(report '.failed_rounds[0].again') --keep 'a \"b'" >replayed
	matches "$(<replayed)" 'Round 2 failed, cut at the end: --check exited'
	cmp "$kept/run.out" "$kept.2/run.out"
}

# The filesystem is made with damage that mounting does not notice.
fsck_has_a_say() {
	local real

	real=$(command -v mkfs.ext4)
	cat >mkfs.ext4 <<-END
		#!/bin/bash
		$real "\$@" &&
			debugfs -w -R 'set_inode_field lost+found links_count 5' "\${@: -1}"
	END
	chmod +x mkfs.ext4
	PATH=$PWD:$PATH crash "${SMALL[@]}" --cuts 1 --cut-at end --run true
	same "$(report '.failed_rounds[0].stage')" fsck
	grep 'ref count is 5' cistern-failures/round-1/fsck.out
}

hanging_and_forking_commands_end() {
	crash "${SMALL[@]}" --cuts 1 --cut-at end --run-time 1 --timeout 1 \
		--run 'trap "" TERM; setsid sleep 999 & fsfreeze -f .; echo >f' \
		--check 'setsid sleep 999 & sleep 999'
	matches "$(report '.failed_rounds[0].reason')" '^--check ran past --timeout$'
	wait_for 30 nothing_is_left
}

device_is_gone() {
	[[ ! -e /sys/block/$1 || $(cat "/sys/block/$1/diskseq") != "$2" ||
		$(cat "/sys/block/$1/size") == 0 ]]
}

# ended_by SIGNAL STATUS
ended_by() {
	local status=0 pid name sequence

	mkdir tmp
	TMPDIR=$PWD/tmp cistern crash "${SMALL[@]}" --json --cut-at end --run-time 999 --run '
		name=$(basename "$(findmnt -no SOURCE .)")
		echo "$name $(cat /sys/block/$name/diskseq)" >"$OLDPWD/device"
		while :; do date >>f; sync f; sleep 0.1; done' >report.json &
	pid=$!
	wait_for 120 test -s device
	read -r name sequence <device
	[[ $(our_processes) ]]
	fails device_is_gone "$name" "$sequence"
	kill "-$1" "$pid"
	wait "$pid" || status=$?
	same "$status" "$2"
	[[ $1 == KILL ]] || same "$(report .interrupted)" true
	wait_for 60 nothing_is_left
	wait_for 60 device_is_gone "$name" "$sequence"
}

says_why_it_cannot_run() {
	refuses 1 'exited with 127.*OLDPWD' cistern crash "${SMALL[@]}" --run ./absent
	refuses 1 'nonsense' cistern crash --run true --part nonsense
	touch file
	refuses 1 'file: cannot keep' cistern crash --run true --keep file
	refuses 1 'needs root' setpriv --bounding-set -sys_admin cistern crash --run true
	test ! -e cistern-failures
}

refuses_wrong_usage() {
	refuses 2 'run is missing' cistern crash
	refuses 2 'choose one of ext4' cistern crash --run true --fs zfs
	refuses 2 'too few' cistern crash --run true --cuts 0
	refuses 2 'cache' cistern crash --run true --cache 2G
	refuses 2 'host down' cistern crash --run true --mount-options ro,errors=panic
}

check "wrong usage is refused" refuses_wrong_usage
host_check "SQLite with synchronous=EXTRA passes, and nothing is left" \
	passes_and_keeps_nothing sqlite_commits EXTRA --cuts 3
host_check "write, fsync, rename, fsync passes" passes replace_file sync "${SMALL[@]}" --cuts 2
host_check "SQLite with synchronous=OFF is caught" is_caught sqlite_commits OFF "${SMALL[@]}" --round 2
host_check "ext4 with barrier=0 is caught" \
	is_caught replace_file sync "${SMALL[@]}" --mount-options barrier=0 --cuts 3
host_check "and passes the same cuts with no cache" \
	passes replace_file sync "${SMALL[@]}" --mount-options barrier=0 --cuts 3 --cache 0
host_check "the program is dead before it can see the cut" program_never_sees_the_cut
host_check "a file with no fsync is caught, and that round can be mounted and replayed" \
	evidence_mounts_and_replays
host_check "damage that only fsck sees fails the round" fsck_has_a_say
host_check "commands that hang, fork and freeze are ended" hanging_and_forking_commands_end
host_check "Ctrl-C leaves nothing behind" ended_by INT 1
host_check "nor does kill -9" ended_by KILL 137
host_check "it says why it cannot run" says_why_it_cannot_run
if soaking; then
	soak_filesystem host_check ext4 200
	host_check "barrier=0 passes 20 cuts with no cache" \
		passes sqlite_commits EXTRA --mount-options barrier=0 --cache 0
	host_check "the manual's examples run" run_examples Documentation/worn-drive.md 'sh root'
fi
finish
