#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Ways of using an image that must not change it, or must not damage it.

# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

plugin=$BUILD/nbdkit-cistern-plugin.so

# The drive's last stop is not clean, so an opening for writing must recover it.
new_drive drive.img mlc 32M --capacity 8M
noise data 1M
serve drive.img --nbd sock
nbdcopy --flush data "$URI"
kill_daemon
rm "$(stash_of drive.img)" sock ready
cp drive.img before.img

serves_read_only() {
	serve drive.img --nbd other --read-only
	serve drive.img --nbd sock --read-only
	nbdinfo --is read-only "$URI"
	drive_holds data
	fails nbd_io 'write 0 4K'
	refuses 1 'serves it read-only' cistern fault drive.img --cut-now
	refuses 1 'serves it read-only' cistern fault drive.img --flip 9 --sector 0
	fails cistern age drive.img --cycles 10
	refuses 1 'in use' cisternd drive.img --nbd third
	stop_daemon
	test ! -e "$(stash_of drive.img)"
	cmp drive.img before.img
}

leaves_a_killed_daemons_writes() {
	noise data 64K
	serve drive.img --nbd sock --cache 1M
	nbdcopy data "$URI"
	kill_daemon
	serve drive.img --nbd sock --read-only
	matches "$(<daemon.log)" 'left unflushed writes'
	stop_daemon
	serve drive.img --nbd sock
	drive_holds data
}

# shellcheck disable=SC2016 # nbdkit sets $uri
nbdkit_reads_only() {
	nbdkit -r -U - "$plugin" drive.img --run 'nbdcopy "$uri" out'
	cmp -n 1M data out
	nbdkit --filter=cow -U - "$plugin" drive.img --run 'nbdcopy --flush out "$uri"'
	cmp drive.img before.img
}

# shellcheck disable=SC2016
nbdkit_takes_a_fault_before_any_client() {
	fails nbdkit -U - "$plugin" drive.img cache=64K --run \
		'until cistern stat drive.img | grep -q "at nbdkit"; do sleep 0.1; done
		cistern fault drive.img --cut-at-write 2 && touch armed
		nbdcopy --flush data "$uri"'
	test -e armed
}

errors_stay_out_of_the_image() {
	local redirection

	for redirection in '2>&-' '>&- 2>&-' '<&- >&- 2>&-'; do
		fails bash -c "cistern fault drive.img --fail-erase --block 999 $redirection"
		cmp drive.img before.img
	done
}

serves_with_no_descriptors() {
	local fd

	cisternd drive.img --nbd sock <&- >&- 2>&- &
	DAEMON=$! URI='nbd+unix:///?socket=sock'
	wait_for 60 test -S sock
	wait_for 60 drive_holds data
	for fd in 0 1 2; do
		matches "$(readlink "/proc/$DAEMON/fd/$fd")" '^/(dev/null)?$'
	done
	kill "$DAEMON"
	wait "$DAEMON"
	cistern check drive.img
}

check "--read-only serves, shares and changes nothing" serves_read_only
check "it leaves a killed daemon's writes for the next" leaves_a_killed_daemons_writes
check "nbdkit -r and the cow filter change nothing" nbdkit_reads_only
check "without them, a fault can be set before any client" nbdkit_takes_a_fault_before_any_client
check "with standard error closed, errors stay out of the image" errors_stay_out_of_the_image
check "the daemon serves with descriptors 0 to 2 closed" serves_with_no_descriptors
finish
