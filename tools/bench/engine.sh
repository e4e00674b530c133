#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The engine's rate with no transport: FTL, codec and chip on an image in RAM.
# Reads are also measured for release 1, on a drive that it made itself.

# shellcheck source=tools/bench/lib.sh
. "$(dirname "$0")/lib.sh"

# worn_drive IMAGE REWRITE CYCLES
worn_drive() {
	rm -f "$1"
	new_drive "$1" mlc 1G --rewrite "$2"
	(($3 == 0)) || cistern age "$1" --cycles "$3" >/dev/null
}

# survey LABEL REWRITE LIVE_MIB CYCLES [timed]
survey() {
	worn_drive drive.img "$2" "$4"
	run_engine "$1" drive.img "$3" "${@:5}" fill churn churn randread \
		randwrite read write
	row "$1" "${results[$1.randread]}" "${results[$1.randwrite]}" \
		"${results[$1.read]}" "${results[$1.write]}"
}

# mean_reads IMAGE: on the first core that we may use.
mean_reads() {
	taskset -c "$(awk -F '[^0-9]+' '/^Cpus_allowed_list/ { print $2 }' /proc/self/status)" \
		engine "$1" 512 fill randread{,,,} |
		awk '$1 == "randread" { sum += $2; n++ } END { printf "%d", sum / n }'
}

# compare_reads PATH LABEL CYCLES GOAL
#
# Both run at once on one core. A shared machine's speed changes from second to
# second, and that must slow both alike.
compare_reads() {
	local old_path=$RELEASE1:$RELEASE1/bench:$PATH ours

	use_path "$1"
	worn_drive drive.img off "$3"
	PATH=$old_path worn_drive old.img off "$3"
	PATH=$old_path mean_reads old.img >old.out &
	ours=$(mean_reads drive.img)
	wait $!
	figure "$1, $2: $ours against $(<old.out)" %.2fx "$ours / $(<old.out)" \
		at-least "$4"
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
