# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2016 # the commands are for another shell
#
# Programs to cut the power under, for tests that have sourced tests/lib.sh.
# Each prints the number of every step that it takes to be safe, and each
# function passes its further arguments on to "cistern crash".

STEPS=8

# crash OPTION...: leaves the report in report.json, and sets FAILURES.
crash() {
	local status=0

	mkdir -p tmp
	TMPDIR=$PWD/tmp cistern crash --json "$@" >report.json || status=$?
	FAILURES=$(jq -e .failures report.json)
	same "$status" $((FAILURES > 0))
	same "$(ls -A tmp)" ''
}

report() {
	jq -r "$1" report.json
}

# sqlite_commits SYNCHRONOUS
sqlite_commits() {
	crash "${@:2}" --setup 'sqlite3 db "create table t(n)"' \
		--run "for n in \$(seq $STEPS); do
			sqlite3 db \"pragma synchronous=$1; insert into t values(\$n)\" && echo \$n
		done" \
		--check 'n=$(tail -n 1)
			test "$(sqlite3 db "pragma integrity_check")" = ok &&
			test "$(sqlite3 db "select count(*) from t")" -ge "${n:-0}"'
}

# replace_file FSYNC: writes, syncs, renames and syncs. FSYNC is sync or true.
replace_file() {
	crash "${@:2}" --setup 'seq 0 3000 >file' \
		--run "for n in \$(seq $STEPS); do
			seq \$n 3000 >new && $1 new && mv new file && $1 . && echo \$n
		done" \
		--check 'n=$(tail -n 1) first=$(head -n 1 file)
			test "$first" -ge "${n:-0}" && seq "$first" 3000 | cmp - file'
}

tally() {
	note "$(report '"\(.failures) of \(.cuts) cuts failed on \(.fs) through \(.via), \(.rounds_per_minute | round) a minute"')"
}

# passes COMMAND...: no round fails, and some were cut within their writes.
passes() {
	"$@"
	tally
	same "$(report '[.failed_rounds[].reason] | join("\n")')" ''
	same "$(report .interrupted)" false
	holds "$(report .cuts_in_writes) > 0"
}

# is_caught COMMAND...: the check fails, and only because of a cut.
is_caught() {
	"$@"
	tally
	same "$(report .fails_without_cut)" false
	same "$(report 'any(.failed_rounds[]; .stage == "check")')" true
}

# Processes that were started with this test's TMPDIR.
our_processes() {
	grep -lsxzF "TMPDIR=$PWD/tmp" /proc/[0-9]*/environ || true
}

nothing_is_left() {
	[[ -z $(ls -A tmp) && -z $(our_processes) ]] && ! grep -qF "$PWD/" /proc/mounts
}

# host_check NAME COMMAND...: a check that mounts, skipped where none can.
host_check() {
	if ! unshare --mount --pid --fork true 2>/dev/null; then
		skip "$1" 'mounting needs root'
	elif [[ ! -e /dev/ublk-control && ! -e /dev/nbd0 &&
		! (-e /dev/fuse && -e /dev/loop-control) ]]; then
		skip "$1" 'this host has no ublk, no NBD, and no FUSE with loop devices'
	else
		check "$@"
	fi
}

# The long forms, on one filesystem.
# soak_filesystem check|host_check FILESYSTEM CUTS [OPTION]...
soak_filesystem() {
	$1 "$2: SQLite with synchronous=EXTRA passes $3 cuts" \
		passes sqlite_commits EXTRA --fs "$2" --cuts "${@:3}"
	$1 "$2: write, fsync, rename, fsync passes $3 cuts" \
		passes replace_file sync --fs "$2" --cuts "${@:3}"
}
