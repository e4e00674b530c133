#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The test runner and its helpers cannot mistake a failure for a success.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"

# counts SCRIPT TOTAL
counts() {
	local status=0

	echo "$1" >case.sh
	LOGS=$PWD "$TOP/tests/run" "$PWD/case.sh" >out || status=$?
	same "$(tail -n 1 out)" "$2"
	[[ $2 == *' 0 failed' ]] || same "$status" 1
}

hangs() {
	TEST_TIMEOUT=0.1 counts 'sleep 60' '0 passed, 1 failed'
}

assertions_fail() {
	counts ". '$TOP/tests/lib.sh'
		early() { false; true; }
		check a early
		check b same 1 2
		check c matches abc '^b'
		check d holds '1 > 2'
		check e fails true
		check f refuses 1 . false
		check g refuses 1 absent ls absent
		check h wait_for 0 false
		check i run_examples COPYING
		finish" '0 passed, 9 failed'
}

files_stay_with_their_test() {
	counts ". '$TOP/tests/lib.sh'
		echo given >input
		check a cp input left
		check b rm input
		check c test ! -e left -a -s input
		finish" '3 passed, 0 failed'
}

heartbeat_fills_silence() {
	local status=0

	# The command goes on only once the heartbeat has been seen.
	HEARTBEAT_S=0.1 "$TOP/tools/demo/heartbeat" sh -c 'printf "half "
		until grep -q still beats; do sleep 0.1; done
		echo whole; printf last; exit 3' >beats || status=$?
	same "$status" 3
	same "$(grep -v 'still at it' beats)" $'half whole\nlast'
}

check "a skip is no pass" counts \
	'echo ok 1; echo "ok 2 # SKIP why"; echo 1..2' '1 passed, 0 failed'
check "a failure counts once" counts \
	'echo ok 1; echo not ok 2; echo 1..2; exit 1' '1 passed, 1 failed'
check "a crash after the plan fails" counts \
	'echo ok 1; echo 1..1; exit 139' '1 passed, 1 failed'
check "a missing plan fails" counts 'echo ok 1' '1 passed, 1 failed'
check "a short run fails" counts 'echo 1..2; echo ok 1' '1 passed, 1 failed'
check "an empty run fails" counts 'echo 1..0' '0 passed, 1 failed'
check "a hang fails" hangs
check "every assertion can fail" assertions_fail
check "no test sees another's files" files_stay_with_their_test
check "the demo's heartbeat fills a silence, and loses no output" heartbeat_fills_silence
finish
