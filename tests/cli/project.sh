#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# cistern project against figures worked out by hand from Grupp's tables.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"

# figure FILTER OPTION...
figure() {
	cistern project --json "${@:2}" | jq -c ".projections[0] | $1"
}

# at_the_limit CELL GB READ_US WRITE_US
at_the_limit() {
	same "$(figure '[(.capacity_gb | round), (.read_latency_us.mean * 10 | round) / 10,
		(.write_latency_us.mean | round)]' --cell "$1" --feature-nm 6.5)" "[$2,$3,$4]"
	matches "$(cistern project --cell "$1" --feature-nm 6.5)" " $2 read .* ${3}[ .]"
}

ranges_are_ordered() {
	cistern project --json >all.json
	same "$(jq -c '[.projections[].feature_nm] | [min, max]' all.json)" '[6.5,72]'
	same "$(jq '[.projections[].cell] | unique | length' all.json)" 4
	jq -e '[.projections[][] | objects | .min <= .mean and .mean <= .max] | all' all.json
}

# An MLC-2 die at 34 nm takes 809.5 us to write and 36.3 us to read; a page is
# on the bus for 10.24 us.
the_slower_side_sets_the_pace() {
	local mlc=(--cell mlc-2 --feature-nm 34)

	same "$(figure '.write_mb_s.mean | round' "${mlc[@]}")" 364
	same "$(figure '.write_iops.mean / 1e3 | round' "${mlc[@]}")" 89
	same "$(figure '.read_mb_s.mean | round' "${mlc[@]}" --dies-per-channel 5)" 9600
	same "$(figure '.read_iops.mean | round' "${mlc[@]}" --bus-mb-s 1 --request-size 512)" 46875
}

the_baseline_moves() {
	same "$(figure '.capacity_gb | round' --cell slc-1 --feature-nm 10 \
		--base-capacity-gb 100 --base-feature-nm 20 --base-bits 4)" 100
	same "$(figure '.read_latency_us.mean | round' --cell slc-1 --feature-nm 6.5 \
		--overhead-us 0)" 23
}

# projected_part_works CELL PAGES MEAN_PROGRAM_US
projected_part_works() {
	cistern project --cell "$1" --feature-nm 6.5 --write-part future.ini
	same "$(awk -F ' *= *' -v pages="$2" '/_program_ns/ && n++ < pages { sum += $2 }
		END { printf "%.0f", sum / pages / 1e3 }' future.ini)" "$3"
	cistern create "$1.img" --part future.ini --size 8G
	cistern format "$1.img"
	same "$(cistern wear "$1.img" --json | jq '.dies | length')" 96
}

bad_input_is_refused() {
	refuses 2 'feature.*6.5 to 72' cistern project --feature-nm 3
	refuses 2 'feature' cistern project --feature-nm nan
	refuses 2 'choose.*tlc-3' cistern project --cell qlc
	refuses 2 'whole' cistern project --channels 2.5
	refuses 2 'request-size' cistern project --request-size 1M
	refuses 2 'needs one --cell' cistern project --write-part x.ini
	echo precious >mine.ini
	refuses 1 'mine.ini.*exists' \
		cistern project --cell slc-1 --feature-nm 9 --write-part mine.ini
	same "$(<mine.ini)" precious
}

check "SLC-1 at 6.5 nm" at_the_limit slc-1 4378 52.9 273
check "MLC-2 at 6.5 nm" at_the_limit mlc-2 8756 71.9 1055
check "TLC-3 at 6.5 nm" at_the_limit tlc-3 13133 108 2213
check "min, average and max are in order from 72 to 6.5 nm" ranges_are_ordered
check "dies or bus limit the throughput" the_slower_side_sets_the_pace
check "the baseline is adjustable" the_baseline_moves
check "a projected MLC-1 part makes a drive" projected_part_works mlc-1 1 369
check "a projected MLC-2 part makes a drive" projected_part_works mlc-2 2 1025
check "a projected TLC-3 part makes a drive" projected_part_works tlc-3 3 2183
check "bad input is refused and changes nothing" bad_input_is_refused
check "the manual's examples run" run_examples Documentation/projection.md
finish
