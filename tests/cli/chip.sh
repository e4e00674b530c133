#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Images through the command line.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"

# An image on tmpfs is mapped, where a careless write to a full disk is SIGBUS.
# The small tmpfs exists only in this test's own mount namespace.
full_disk() {
	mkdir small
	unshare --map-root-user --mount bash -ec '
		mount -t tmpfs -o size=32k none small
		cistern create small/d.img --part mlc --size 64M
		cistern format small/d.img 2>error || echo "$?" >status
		mount -o remount,size=64m small
		cistern format small/d.img --force
		cistern check small/d.img'
	same 1 "$(<status)"
	grep -q 'No space left' error
}

check "the manual's examples run" run_examples Documentation/chip.md
if unshare --map-root-user --mount true 2>/dev/null; then
	check "a full tmpfs is an error and leaves a sound image" full_disk
else
	skip "a full tmpfs is an error and leaves a sound image" "no namespaces"
fi
finish
