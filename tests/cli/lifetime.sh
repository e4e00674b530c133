#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Holds the FTL to the figures in Documentation/lifetime.md: each is measured as
# that page says, and must be within 2% of what it prints. The short form takes
# the quickest of each table. Every figure is deterministic.

# shellcheck source=tests/cli/sim.bash
. "$(dirname "$0")/sim.bash"

PAGE=$TOP/Documentation/lifetime.md

# stated ROW: the last cell of the page's table row whose first cell is ROW.
stated() {
	awk -F ' *[|] *' -v row="$1" '
		{ gsub(/[`,]/, "") }
		$2 == row { print $(NF - 1); found = 1; exit }
		END { exit !found }' "$PAGE"
}

# as_stated ROW FOUND
as_stated() {
	local figure

	figure=$(stated "$1")
	note "$1: $2, and the page says $figure"
	holds "$2 >= 0.98 * $figure && $2 <= 1.02 * $figure"
}

steady() {
	sim --size 1G --capacity 80% --seed 0 "$@"
}

# amplifies WORKLOAD [OPTION]...
amplifies() {
	steady --part mlc --rewrite off --workload "$@" >run.json
	as_stated "$*" "$(jq .write_amplification run.json)"
}

nearly_full() {
	sim --part mlc,wordlines=512,bad_blocks_ppm=0 --size 8G --capacity 92% --seed 0 \
		--workload zipf:1.0 --writes 4x >run.json
	as_stated "zipf:1.0 on 8 GiB at 92%" "$(jq .write_amplification run.json)"
}

# saves_erases PART FILL
saves_erases() {
	local mode

	for mode in off auto; do
		steady --part "$1" --fill "$2" --workload uniform --rewrite "$mode" >"$mode.json"
	done
	as_stated "$1 $2" "$(ratio .erases off.json auto.json)"
}

# life PART FILL ERASES OPTION...: host bytes until death, for each erase of the rating.
life() {
	local cycles bits

	cycles=$(cistern parts "$1" --json | jq '.. | .rated_cycles? // empty')
	bits=$(cistern parts "$1" --json | jq '.. | .bits? // empty')
	sim --part "$1,wordlines=16,wear_factor=$((cycles / $3))${KEYS:-}" --seed 0 \
		--size $((32 * bits))M --fill "$2%" --until-death "${@:4}" |
		jq ".host_bytes_written / $3"
}

# outlives PART FILL FACTOR: auto against plain coding, over a whole life.
outlives() {
	local args=(--capacity 75% --workload uniform) gain

	gain=$(jq -n "$(life "$1" "$2" 10 "${args[@]}") /
		$(life "$1" "$2" 40 "${args[@]}" --rewrite off)")
	note "$gain"
	holds "$gain >= $3"
}

# auto_never_loses PART FILL WORKLOAD BY_CHARGE: to a fixed mode, over a life.
auto_never_loses() {
	local args=("$1" "$2" 20 --capacity "$2%" --workload "$3") auto mode fixed
	local KEYS=,wear_by_charge=$4

	auto=$(life "${args[@]}")
	for mode in off pslc 1 1.5 2 3; do
		fixed=$(life "${args[@]}" --rewrite "$mode" 2>refusal) ||
			{ grep -q 'does not fit' refusal && continue; }
		note "$* $mode: $(jq -n "$auto / $fixed")"
		holds "$auto >= 0.95 * $fixed"
		[[ $mode$4 != pslc0 ]] || holds "$auto >= 1.7 * $fixed"
	done
}

# The whole capacity is in use, so the drive ends when that no longer fits.
keeps_the_capacity() {
	local args=("$1" 75 40 --capacity 75% --workload uniform --retire "$2") gain

	gain=$(jq -n "$(life "${args[@]}") / $(life "${args[@]}" --rewrite off)")
	note "$gain"
	holds "$gain >= 1"
}

# live KEYS OPTION...: a whole life of a smaller drive, with accelerated wear.
live() {
	sim --part "mlc,$SMALL,wear_factor=50,$1" --size 64M --capacity 80% \
		--rewrite off --until-death "${@:2}"
}

# adaptive_step_leaves SHARE
adaptive_step_leaves() {
	local left

	live defects_milli=0 --workload sequential --step adaptive >adaptive.json
	live defects_milli=0 --workload sequential --step fixed >fixed.json
	left=$(ratio '.chip.program_ns / .chip.programs' adaptive.json fixed.json)
	note "$left of the program time"
	holds "$left <= $1"
}

# differential_gains LAMBDA FACTOR
differential_gains() {
	local gain name

	for name in differential uniform; do
		live "defects_milli=${1}000" --workload uniform \
			--levelling "$name" >"$name".json
	done
	gain=$(ratio .host_bytes_written differential.json uniform.json)
	note "$gain"
	holds "$gain >= $2"
}

static_data_waste_no_life() {
	live defects_milli=2000 --workload uniform --static 40% >run.json
	note "$(jq .life_used_percent run.json)% used"
	expect run.json '.life_used_percent >= 95 and .health == "worn_out"'
}

# flushes PART WEAR_FACTOR
flushes() {
	local args=(--seed 0 --workload uniform) life

	sim "${args[@]}" --part "$1" --size 256M --fill 50% --flush-every 1 \
		--queue-depth 1 --writes 1x >run.json
	as_stated "Flushed writes $1" "$(jq .iops run.json)"
	life=(--part "$1,wear_factor=$2" --size 128M --fill 70% --until-death)
	sim "${args[@]}" "${life[@]}" --flush-every 1 >flushed.json
	sim "${args[@]}" "${life[@]}" >unflushed.json
	as_stated "Life when flushed $1" "$(ratio .host_bytes_written flushed.json unflushed.json)"
}

writes_on_all_planes() {
	sim --seed 0 --part slc-hs --size 256M --workload sequential --request-size 128K \
		--writes 2x >run.json
	as_stated "Sequential writes slc-hs" "$(jq .write_mb_s run.json)"
}

reads_one_page() {
	sim --seed 0 --part qlc --size 256M --workload uniform --read-percent 100 \
		--requests 20000 --warm-up 0 --queue-depth 1 >run.json
	as_stated "Reads qlc" "$(jq .response.read.mean_us run.json)"
}

for workload in uniform hotcold:90/10 hotcold:99/1; do
	check "write amplification: $workload" amplifies $workload
done
check "auto saves erases on young MLC" saves_erases mlc 25%
check "a flush on QLC" flushes qlc 50
check "writes use all planes" writes_on_all_planes
check "a read senses one page" reads_one_page
check "auto outlives plain MLC at 10%" outlives mlc 10 2.6
check "auto outlives plain TLC at 60%" outlives tlc 60 1.6
check "auto outlives plain QLC at 60%" outlives qlc 60 1.6
check "auto never loses, on a skewed workload" auto_never_loses mlc 30 hotcold:90/10 0
check "auto never loses, with wear by charge" auto_never_loses mlc 20 uniform 1
check "the capacity lasts as long as plain coding" keeps_the_capacity mlc limit
check "and as long as it takes plain blocks to fail" keeps_the_capacity mlc failure
check "the adaptive step saves program time" adaptive_step_leaves 0.88
check "differential levelling at lambda 1" differential_gains 1 1.08
check "differential levelling at lambda 4" differential_gains 4 1.17
check "static data waste no life" static_data_waste_no_life
soaking || finish

for workload in hotcold:80/20 zipf:0.99; do
	check "write amplification: $workload" amplifies $workload
done
check "write amplification: the hot set moves" amplifies hotcold:90/10 --move-every 2x
check "write amplification: nearly full" nearly_full
check "auto saves erases on young TLC" saves_erases tlc 20%
check "auto saves erases on young QLC" saves_erases qlc 15%
check "a flush on MLC" flushes mlc 500
check "a flush on TLC" flushes tlc 150
while read -r part factors; do
	read -ra factors <<<"$factors"
	for fill in 10 20 30 45 60; do
		check "auto outlives plain $part at $fill%" outlives "$part" $fill "${factors[0]}"
		factors=("${factors[@]:1}")
	done
	for fill in 10 30 60 80; do
		for workload in sequential hotcold:90/10 zipf:0.99; do
			check "auto never loses on $part at $fill%, $workload" \
				auto_never_loses "$part" $fill $workload 0
		done
		check "auto never loses on $part at $fill%, by charge" \
			auto_never_loses "$part" $fill uniform 1
	done
done <<-EOF
	mlc 2.6 2.2 1.8 1.5 1.2
	tlc 8 5.5 4.4 3.1 1.6
	qlc 35 21 14 3 1.6
EOF
finish
