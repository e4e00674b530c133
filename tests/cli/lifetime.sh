#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What the FTL's policies must achieve. Every figure is deterministic. A smaller
# drive has less to spare, so the two tightest are always taken on 1 GiB.

# shellcheck source=tests/cli/sim.bash
. "$(dirname "$0")/sim.bash"

if soaking; then
	SIZE=1G
	FLOOR_PARTS=(mlc tlc qlc)
	FLOOR_FILLS=(10 20 30 40 50 60 70 80)
	FLOOR_WORKLOADS=(uniform sequential hotcold:90/10 zipf:0.99)
else
	SIZE=256M
	FLOOR_PARTS=(mlc tlc)
	FLOOR_FILLS=(30 45)
	FLOOR_WORKLOADS=(hotcold:90/10)
fi

# run PART OPTION...
run() {
	sim --part "$1" --size "$SIZE" --capacity 80% "${@:2}"
}

# amplifies_at_most LIMIT OPTION...
amplifies_at_most() {
	run mlc --rewrite off "${@:2}" >run.json
	note "$(jq .write_amplification run.json)"
	expect run.json ".write_amplification <= $1"
}

# saves_erases FACTOR PART FILL WORKLOAD
saves_erases() {
	local args=("$2" --fill "$3%" --workload "$4" --writes 10x) gain

	run "${args[@]}" --rewrite off >off.json
	run "${args[@]}" --rewrite auto >auto.json
	gain=$(ratio .erases off.json auto.json)
	note "$2 at $3%, $4: $gain"
	holds "$gain >= $1"
}

auto_never_loses() {
	local fill workload

	for fill in "${FLOOR_FILLS[@]}"; do
		for workload in "${FLOOR_WORKLOADS[@]}"; do
			saves_erases 0.97 "$1" "$fill" "$workload"
		done
	done
}

# live KEYS OPTION...: a whole life of a smaller drive, with accelerated wear.
live() {
	sim --part "mlc,$SMALL,wear_factor=50,$1" --size 64M --capacity 80% \
		--rewrite off --until-death "${@:2}"
}

adaptive_step_saves_time() {
	local left

	live defects_milli=0 --workload sequential --step adaptive >adaptive.json
	live defects_milli=0 --workload sequential --step fixed >fixed.json
	left=$(ratio '.chip.program_ns / .chip.programs' adaptive.json fixed.json)
	note "$left of the program time"
	holds "$left <= 0.86"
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

check "write amplification: uniform" amplifies_at_most 2.95 --workload uniform \
	--size 1G --writes 3x
check "write amplification: 90/10" amplifies_at_most 1.9 \
	--workload hotcold:90/10 --size 1G --writes 3x
check "write amplification: 80/20" amplifies_at_most 2.8 --workload hotcold:80/20
check "write amplification: 99/1" amplifies_at_most 1.9 --workload hotcold:99/1
check "write amplification: Zipf" amplifies_at_most 2.3 --workload zipf:0.99
check "write amplification: the hot set moves" \
	amplifies_at_most 2.3 --workload hotcold:90/10 --move-every 2x
check "auto saves erases on MLC" saves_erases 1.3 mlc 25 uniform
check "auto saves erases on TLC" saves_erases 2.0 tlc 20 uniform
check "auto saves erases on QLC" saves_erases 3.2 qlc 15 uniform
for part in "${FLOOR_PARTS[@]}"; do
	check "auto never loses on $part" auto_never_loses "$part"
done
check "the adaptive step saves program time" adaptive_step_saves_time
check "differential levelling at lambda 1" differential_gains 1 1.08
check "differential levelling at lambda 4" differential_gains 4 1.17
check "static data waste no life" static_data_waste_no_life
finish
