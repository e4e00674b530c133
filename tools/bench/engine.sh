#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The engine's rate with no transport: FTL, codec and chip on an image in RAM.

# shellcheck source=tools/bench/lib.sh
. "$(dirname "$0")/lib.sh"

# measure LABEL REWRITE LIVE_MIB CYCLES [timed]
measure() {
	new_drive drive.img mlc 1G --rewrite "$2"
	(($4 == 0)) || cistern age drive.img --cycles "$4" >/dev/null
	run_engine "$1" drive.img "$3" "${@:5}" fill churn churn \
		randread randwrite read write
	row "$1" "${results[$1.randread]}" "${results[$1.randwrite]}" \
		"${results[$1.read]}" "${results[$1.write]}"
	rm drive.img
}

heading "The engine alone, 1 GiB of mlc: requests a second of one core"
row "" "4K randread" "4K randwrite" "1M read" "1M write"
measure "plain, half full" off 512 0
measure "plain, 80% full" off 816 0
measure "water-filled, half full" 1 256 0
measure "plain, half, 9000 cycles" off 512 9000
measure "plain, half, coarsest step" off 512 0 timed
