#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "cistern sim --per-day": a scale model's life against the real drive's, and
# against arithmetic.

# shellcheck source=tests/cli/sim.bash
. "$(dirname "$0")/sim.bash"

# Twenty erases a block keep the runs short.
PART=mlc,wordlines=16,wear_factor=500

# Sequential writes cost nothing extra, so each block takes its rated cycles.
agrees_with_arithmetic() {
	local args=(--part "$PART,defects_milli=0" --size 1T --model-size 64M
		--rewrite off --workload sequential --request-size 128K)

	sim "${args[@]}" --per-day 10T >run.json
	expect run.json '.life_host_bytes / (.raw_bytes * 10000) | . > 0.85 and . < 1.03'
	expect run.json '.life_years * 365 * 10 * pow(2; 40) / .life_host_bytes - 1 | fabs < 1e-6'
	expect run.json '.tbw * 1e12 / .life_host_bytes - 1 | fabs < 1e-6'
	expect run.json '.drive_writes_per_day | . > 12.4 and . < 12.6'
	expect run.json '.dwpd_5_years * 1825 * .capacity_bytes / .life_host_bytes - 1 | fabs < 0.01'
	# With next to no writes, refresh alone wears it out: 10,000 rounds of 9 months.
	sim "${args[@]}" --per-day 1K >idle.json
	expect idle.json '.refresh_share > 0.99 and .life_years > 7500 and .life_years < 10000'
	sim "${args[@]}" --per-day 1K --temperature 85 >hot.json
	holds "$(ratio .life_years idle.json hot.json) > 1000"
}

# Arguments: the load.
the_model_lives_as_the_drive_does() {
	local args=(--part "$PART" --size 256M --rewrite off --fill 70% "$@")

	sim "${args[@]}" --per-day 1T --model-size 64M >model.json
	expect model.json '.model.raw_bytes * 4 == .raw_bytes'
	sim "${args[@]}" --until-death |
		jq '{life_host_bytes: (500 * (.host_bytes_written - .fill_bytes))}' >real.json
	close 0.15 .life_host_bytes model.json real.json
}

# Four writes in five go to the first 16 MiB, and the last half is static.
skewed_trace() {
	awk 'BEGIN {
		srand(1)
		for (i = 0; i < 100000; i++)
			printf "0,%d,4096,w,%.3f\n",
				int(rand() * (i % 5 ? 4096 : 22000)) * 8, i / 1000
	}'
}

folds_a_trace() {
	skewed_trace >skewed.spc
	the_model_lives_as_the_drive_does --trace skewed.spc
}

takes_the_rate_from_the_trace() {
	printf '0,0,1048576,w,0.0\n0,2048,1048576,w,43200.0\n' >slow.spc
	sim --part "$PART" --size 16M --fill 4M --rewrite off --trace slow.spc \
		--per-day trace --html run.html >run.json
	expect run.json '.host_bytes_per_day == 4194304'
	expect run.json '.caveats | any(test("after every 1 MiB written"))'
	grep -Eq 'Life</dt><dd>[0-9.]+ years' run.html
}

refuses_what_has_no_answer() {
	local load=(--workload uniform --per-day 1G)

	refuses 2 'with its unit' sim --workload uniform --per-day 20
	refuses 2 'needs a --trace' sim --workload uniform --per-day trace
	refuses 2 'whole life' sim "${load[@]}" --writes 1x
	refuses 2 'sets the rate' sim "${load[@]}" --iops 5
	refuses 2 'with --per-day only' sim --workload uniform --model-size 1G
	refuses 1 '990 GiB of valid data exceed' sim "${load[@]}" --size 1T --fill 990G \
		--model-size 32M
	echo 0,0,512,r,0.0 >reads.spc
	refuses 1 'reads.spc: writes nothing' sim --trace reads.spc --per-day 1G
	echo 0,0,512,w,0.0 >one.spc
	refuses 1 'no times' sim --trace one.spc --per-day trace
	refuses 1 'buffer absorbs' sim --workload uniform --fill 4K --per-day 1T
}

check "years, TBW and DWPD agree with arithmetic" agrees_with_arithmetic
check "a scale model lives as the drive does" \
	the_model_lives_as_the_drive_does --workload uniform
check "and so it does under a folded trace" folds_a_trace
check "the daily rate may be the trace's" takes_the_rate_from_the_trace
check "a question with no answer is refused" refuses_what_has_no_answer
check "the how-to runs as written" run_examples Documentation/years.md
finish
