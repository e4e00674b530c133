#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The engine's rate with no transport: FTL, codec and chip on an image in RAM.

# shellcheck source=tools/bench/lib.sh
. "$(dirname "$0")/lib.sh"

# measure LABEL LIVE_MIB CYCLES [FORMAT OPTION]...
measure() {
	new_drive drive.img 1G "${@:4}"
	(($3 == 0)) || cistern age drive.img --cycles "$3" >/dev/null
	run_engine "$1" drive.img "$2" fill churn randread randwrite read write
	row "$1" "${results[$1.randread]}" "${results[$1.randwrite]}" \
		"${results[$1.read]}" "${results[$1.write]}"
	rm drive.img
}

heading "The engine alone, 1 GiB of mlc: requests a second of one core"
row "" "4K randread" "4K randwrite" "1M read" "1M write"
measure "plain, half full" 512 0 --rewrite off
measure "plain, 80% full" 816 0 --rewrite off
measure "plain, half full, worn" 512 9000 --rewrite off
measure "water-filled, half full" 256 0 --rewrite 1
