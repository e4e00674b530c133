#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The simulator without payloads. Two runs differ only in their length, so that
# setting up and warming up cancel out.

# shellcheck source=tools/bench/lib.sh
. "$(dirname "$0")/lib.sh"

# simulate WRITES OPTION...: prints host writes and processor seconds.
simulate() {
	local TIMEFORMAT='%U + %S' seconds

	seconds=$({ time cistern sim --part mlc --size 1G --capacity 80% \
		--fill 50% --workload uniform --writes "$@" --json \
		>sim.json 2>&3; } 3>&2 2>&1)
	echo "$(jq '.host_bytes_written / 4096' sim.json) $(calc "$seconds")"
}

heading "cistern sim, 1 GiB of mlc, half full: host writes a second"
for rewrite in auto off; do
	short=$(simulate 1x --rewrite "$rewrite")
	long=$(simulate 41x --rewrite "$rewrite")
	figure "--rewrite $rewrite" %.0f \
		"(${long% *} - ${short% *}) / (${long#* } - ${short#* })" \
		at-least 1000000
done
