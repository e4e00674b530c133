#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The engine's rate with no transport: FTL, codec and chip on an image in RAM.
# Reads are also measured for release 1, on a drive that it made itself.

# shellcheck source=tools/bench/lib.sh
. "$(dirname "$0")/lib.sh"

# measure NAME REWRITE LIVE_MIB CYCLES STEP...
measure() {
	new_drive drive.img mlc 1G --rewrite "$2"
	(($4 == 0)) || cistern age drive.img --cycles "$4" >/dev/null
	run_engine "$1" drive.img "$3" "${@:5}"
	rm drive.img
}

# survey LABEL REWRITE LIVE_MIB CYCLES [timed]
survey() {
	measure "$@" fill churn churn randread randwrite read write
	row "$1" "${results[$1.randread]}" "${results[$1.randwrite]}" \
		"${results[$1.read]}" "${results[$1.write]}"
}

# compare_reads PATH LABEL CYCLES GOAL: in turns, and the best round of each.
compare_reads() {
	local steps=(fill randread randread) name="$1, $2"

	use_path "$1"
	for _ in 1 2; do
		measure "$name" off 512 "$3" "${steps[@]}"
		PATH=$RELEASE1:$RELEASE1/bench:$PATH \
			measure "$name, release 1" off 512 "$3" "${steps[@]}"
	done
	set -- "$@" "${results[$name.randread]}" "${results[$name, release 1.randread]}"
	figure "$name: $5 against $6" %.2fx "$5 / $6" at-least "$4"
}

heading "The engine alone, 1 GiB of mlc, AVX2: requests a second of one core"
row "" "4K randread" "4K randwrite" "1M read" "1M write"
survey "plain, half full" off 512 0
survey "plain, 80% full" off 816 0
survey "water-filled, half full" 1 256 0
survey "plain, half, 9000 cycles" off 512 9000
survey "plain, half, coarsest step" off 512 0 timed

heading "4 KiB random reads a second, plain and half full, against release 1"
has_release1 || exit 0
compare_reads AVX2 new 0 1.7
compare_reads AVX2 "9000 cycles" 9000 2
if has_avx512; then
	compare_reads AVX-512 new 0 1
	compare_reads AVX-512 "9000 cycles" 9000 1
fi
