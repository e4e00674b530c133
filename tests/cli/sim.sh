#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "cistern sim" with synthetic workloads.

# shellcheck source=tests/cli/sim.bash
. "$(dirname "$0")/sim.bash"

counts_what_was_asked() {
	sim --fill 50% --workload uniform --writes 3x --flush-every 64 >run.json
	expect run.json '.flushes == .requests / 64'
	expect run.json '.fill_bytes == .raw_bytes / 2'
	expect run.json '.host_bytes_written == 3 * .fill_bytes'
	expect run.json '.requests * 4096 == .host_bytes_written'
	expect run.json '.warm_up_bytes > .raw_bytes'
	expect run.json '.erases == .chip.erases and .erases > 0'
	expect run.json '.write_amplification > 1'
	expect run.json '[.capacity_bytes, .erase_count_min, .erase_count_max,
		.corrected_bits, .uncorrectable_reads, .bad_blocks] |
		all(type == "number")'
}

# Nothing that the FTL says enters the right-hand side.
amplification_is_the_chips() {
	sim --rewrite off --workload uniform --writes 2x >run.json
	expect run.json '.write_amplification * .host_bytes_written /
		(.chip.programs * 4096) | . > 0.9999 and . < 1.0001'
}

one_seed_gives_the_same_bytes() {
	local args=(--workload zipf:0.99 --read-percent 30 --iops 2000
		--writes 1x --warm-up 1x)

	sim "${args[@]}" --seed 7 >a.json
	sim "${args[@]}" --seed 7 >b.json
	sim "${args[@]}" --seed 8 >c.json
	cmp a.json b.json
	fails cmp <(jq 'del(.seed)' a.json) <(jq 'del(.seed)' c.json)
}

names_its_chip() {
	local args=(--workload uniform --warm-up 0 --requests 1000)

	sim "${args[@]}" --channels 1 --set errors=0 >a.json
	expect a.json '.part == "mlc" and .seed == 1'
	sim "${args[@]}" --part "$(jq -r .part_spec a.json)" >b.json
	cmp a.json b.json
}

# Arguments: the part, then options.
payloads_agree() {
	local args=(--part "$1" --size 16M --workload hotcold:80/20
		--read-percent 50 "${@:2}")

	sim "${args[@]}" >dry.json
	sim "${args[@]}" --payloads >real.json
	expect dry.json '.verified_bytes == 0 and .corrected_bits > 1000'
	expect real.json '.verified_bytes >= .host_bytes_read + .fill_bytes'
	expect real.json '.failed_reads == 0'
	close 0.03 .write_amplification dry.json real.json
	close 0.05 .erases dry.json real.json
	close 0.15 .elapsed_ns dry.json real.json
	close 0.15 .corrected_bits dry.json real.json
}

# Fifteen writes at a quarter of the density take 3.75 times the raw bytes.
warm_up_outlasts_fifteen_writes() {
	sim --part "qlc,$SMALL" --fill 15% --rewrite 1 --workload uniform \
		--requests 1 >run.json
	expect run.json '.warm_up_bytes > 3.75 * .raw_bytes'
	expect run.json '.erase_count_mean > 3'
}

static_data_is_left_alone() {
	sim --fill 50% --static 49% --workload sequential --rewrite off \
		--warm-up 0 --writes 0.5x >run.json
	expect run.json '.live_bytes == .fill_bytes'
	expect run.json '.programmed_bytes.collection == 0'
}

dies_of_the_cause_it_names() {
	local args=(--part "mlc,$SMALL,wear_factor=1000" --size 16M --fill 50%
		--workload uniform --until-death --rewrite off)

	sim "${args[@]}" --payloads >limit.json
	expect limit.json '.cause_of_death == "worn_out" and .shrank_after_host_bytes == null'
	expect limit.json '.verified_bytes == .fill_bytes and .failed_reads == 0'
	sim "${args[@]}" --retire failure >failure.json
	expect failure.json '.cause_of_death == "no_spares"'
}

# Three of mlc's four levels hold 60% of the raw bytes, but not 80%.
lives_on_with_fewer_levels() {
	local args=(--part "mlc,$SMALL,wear_factor=1500" --fill 55% --workload uniform
		--until-death)

	sim "${args[@]}" --rewrite off >plain.json
	expect plain.json '.caveats | any(test("extrapolation")) | not'
	sim "${args[@]}" --self-check --html life.html >life.json
	expect life.json '.cause_of_death == "no_room" and .self_checked'
	expect life.json '.room_bytes < .capacity_bytes and .level_blocks["4"] == null'
	expect life.json '.shrank_after_host_bytes < .host_bytes_written'
	expect life.json '.caveats | any(test("extrapolation.*level control"))'
	holds "$(jq .shrank_after_host_bytes life.json) > 0.8 * $(jq .host_bytes_written plain.json)"
	matches "$(grep -A 3 'Levels in use over time' life.html | tr -d '\n')" '4 levels.*3 levels'
	grep -q 'Room over time' life.html
}

projects_the_life_that_it_lives() {
	local args=(--part "mlc,$SMALL,wear_factor=100" --size 16M --rewrite off
		--fill 70% --workload uniform)
	local lived

	lived=$(sim "${args[@]}" --until-death | jq .host_bytes_written)
	sim "${args[@]}" --writes 5x >run.json
	expect run.json ".projected_life_host_bytes / $lived | . > 0.9 and . < 1.1"
}

more_dies_are_faster() {
	local args=(--workload uniform --read-percent 100 --requests 20000
		--warm-up 0 --queue-depth 64 --dies-per-channel 1)

	sim "${args[@]}" --channels 1 >one.json
	sim "${args[@]}" --channels 4 >four.json
	holds "$(jq .iops four.json) > 3.5 * $(jq .iops one.json)"
	# Little's law ties the clock, the queue and the response times.
	expect four.json '.iops * .response.all.mean_us / 1e6 | . > 63 and . <= 64'
}

idle_time_shortens_responses() {
	local args=(--rewrite off --workload uniform --warm-up 2x --writes 0.5x)

	sim "${args[@]}" --iops 50 >idle.json
	sim "${args[@]}" --queue-depth 1 >busy.json
	expect idle.json '.iops > 48 and .iops < 52'
	holds "$(jq .response.all.mean_us idle.json) < \
		0.7 * $(jq .response.all.mean_us busy.json)"
}

# At depth 1 the time goes to a write or to its flush, and a write is buffered.
times_flushes() {
	local args=(--rewrite off --fill 50% --workload uniform --warm-up 0
		--requests 500 --queue-depth 1)

	sim "${args[@]}" --flush-every 1 >run.json
	expect run.json '.response.flush.requests == 500'
	expect run.json '.response.flush.mean_us * 500e3 / .elapsed_ns |
		. > 0.5 and . <= 1'
	sim "${args[@]}" >run.json
	expect run.json '.response.flush.requests == 0'
}

says_when_saturated() {
	local args=(--part "mlc,$SMALL" --size 32M --fill 50% --workload uniform
		--warm-up 0 --requests 2000)

	sim "${args[@]}" --iops 1000000 >run.json
	expect run.json '.saturated and .max_delay_ns > .elapsed_ns / 2'
	matches "$(cistern sim "${args[@]}" --iops 1000000)" 'found the queue full'
	sim "${args[@]}" --iops 100 >run.json
	expect run.json '(.saturated | not) and .delayed_requests == 0'
	sim "${args[@]}" >run.json
	expect run.json '.saturated | not'
}

# Bit 2 of the caught signals is SIGINT.
catches_sigint() {
	grep -Eq '^SigCgt:.*[2367abef]$' "/proc/$1/status"
}

# The time that a process has run for, in clock ticks.
ticks() {
	awk '{ print $14 + $15 }' "/proc/$1/stat"
}

has_run() {
	(($(ticks "$1") >= $2))
}

# Arguments: options for a run that would take minutes at the least. The limit
# is on processor time, which the machine's load does not change.
ctrl_c_prints_results() {
	local status=0

	(
		ulimit -t 5
		exec cistern sim --part mlc --json "$@" >run.json
	) &
	wait_for 60 grep -q cistern "/proc/$!/comm"
	wait_for 60 catches_sigint $!
	wait_for 60 has_run $! 30
	kill -INT $!
	wait $! || status=$?
	same "$status" 1
	expect run.json '.interrupted and .capacity_bytes > 0'
	expect run.json '.caveats | any(test("interrupted"))'
}

ctrl_c_ends_a_pause() {
	printf '0,0,512,w,0.0\n0,0,512,w,3000000000.0\n' >pause.spc
	ctrl_c_prints_results --size 1G --warm-up 0 --trace pause.spc --max-gap 99y
}

ctrl_c_ends_a_large_request() {
	echo 0,0,1073741824,w,0.0 >large.spc
	ctrl_c_prints_results --size 16M --fill 4M --warm-up 0 --trace large.spc \
		--payloads --cycles 9000 --rewrite 1
}

ctrl_c_ends_a_search_for_requests() {
	ctrl_c_prints_results --size 16M --warm-up 0 --device 1 \
		--trace <(yes 0,0,512,w,0.0)
}

# in_kib KIB COMMAND...
in_kib() (
	ulimit -v "$1"
	"${@:2}"
)

# What it says that it needs is enough, and not much more than enough.
knows_its_memory() {
	local run=(cistern sim --part "$1" --size "$2" --workload sequential
		--fill 16M --warm-up 0 --requests 1 "${@:3}")
	local mib

	refuses 1 'ulimit -v allows 39.1 MiB' in_kib 40000 "${run[@]}"
	mib=$(fails in_kib 40000 "${run[@]}" 2>&1 | grep -oP 'needs about \K\d+(?= MiB)')
	in_kib $((mib * 1024 * 21 / 20)) "${run[@]}" >/dev/null
}

takes_slow_rates() {
	local args=(--fill 50% --workload uniform --warm-up 0 --requests 300)

	sim "${args[@]}" --iops 0.001 >slow.json
	expect slow.json '.iops > 0.0008 and .iops < 0.0012'
	# Each write is followed by a pause, in which the drive settles.
	sim "${args[@]}" --iops 100 >fast.json
	holds "$(ratio .write_amplification slow.json fast.json) > 2"
	refuses 1 'over 200 years' sim --fill 4K --workload uniform --warm-up 0 \
		--requests 10000 --iops 0.000001 --temperature -55
}

takes_writes_of_less_than_a_sector() {
	local args=(--size 16M --rewrite off --fill 1M --workload sequential
		--request-size 100 --warm-up 0 --requests 2000)

	sim "${args[@]}" --payloads >log.json
	expect log.json '.host_bytes_written == 200000 and .failed_reads == 0'
	expect log.json '.write_amplification < 4'
	sim "${args[@]}" --flush-every 1 >synced.json
	expect synced.json '.write_amplification >= 4096 / 100'
}

# Ten days at 85 C are 36 years at 25 C.
heat_brings_refresh_forward() {
	local args=(--rewrite off --fill 1M --cycles 5000 --warm-up 0 --trace pause.spc)

	printf '0,0,4096,r,0.0\n0,0,1048576,r,864000.0\n' >pause.spc
	sim "${args[@]}" >room.json
	expect room.json '.programmed_bytes.refresh == 0'
	sim "${args[@]}" --temperature 85 >hot.json
	expect hot.json '.programmed_bytes.refresh >= 36 * .fill_bytes and .failed_reads == 0'
	sim "${args[@]}" --temperature 125 >hotter.json
	expect hotter.json '.caveats | any(test("clock ran out"))'
}

progress_only_on_a_terminal() {
	local command='cistern sim --part mlc --size 64M --workload sequential --writes 1x'

	matches "$(script -qec "$command" /dev/null)" 'fill: .* written'
	same "$($command 2>&1 >/dev/null)" ''
}

writes_a_page() {
	sim --workload uniform --warm-up 0 --writes 1x --html run.html >/dev/null
	matches "$(<run.html)" '<svg'
	matches "$(<run.html)" 'Mean response'
	matches "$(<run.html)" "Part mlc,$SMALL, seed 1"
	matches "$(<run.html)" 'Capacity .* of 32 MiB raw.* victim '
	echo precious >notes.txt
	refuses 1 notes.txt sim --workload uniform --html notes.txt
	same "$(<notes.txt)" precious
}

every_report_has_every_caveat() {
	local run=(cistern sim --part "mlc,$SMALL,wear_factor=2" --size 16M --warm-up 0
		--trace "$TOP/tests/fuzz/trace.seeds/forty/blkparse-time-jump.txt"
		--skip-device '<b>')

	"${run[@]}" --html run.html | sed -n 's/^Note  *//p' >text
	(($(wc -l <text) >= 4))
	diff text <("${run[@]}" --json | jq -r '.caveats[]')
	diff text <(sed -n 's|^<li>\(.*\)</li>|\1|p' run.html |
		sed "s/&#39;/'/g; s/&#60;/</g; s/&#62;/>/g")
	fails grep '<b>' run.html
}

refuses_nonsense() {
	refuses 2 'either --workload or --trace' sim
	refuses 2 'either --workload or --trace' sim --workload uniform --trace x
	refuses 2 'no such workload' sim --workload random
	refuses 2 'two percentages' sim --workload hotcold:90
	refuses 2 'two percentages' sim --workload hotcold:90/100
	refuses 2 exponent sim --workload zipf:nan
	refuses 2 'has no unit' sim --workload uniform --writes 10
	refuses 2 'not a multiple' sim --workload uniform --writes -1x
	refuses 2 'more than zero' sim --workload uniform --writes 0x
	refuses 2 'only one of' sim --workload uniform --writes 1x --until-death
	refuses 2 'never end' sim --workload uniform --read-percent 100
	refuses 2 '1 byte to 1G' sim --workload uniform --request-size 0
	refuses 2 '1 to 4096' sim --workload uniform --queue-depth 0
	refuses 2 'write 40%' sim --workload uniform --static 40
	refuses 2 'iops: 0 is too few' sim --workload uniform --iops 0
	refuses 2 'own length' sim --trace x --writes 1x
	refuses 1 'leave out --payloads' sim --workload uniform --part mlc \
		--size 4T --payloads
	refuses 1 'exceed the capacity' sim --workload uniform --fill 99%
	refuses 1 'lower --static' sim --workload uniform --fill 10% --static 10%
}

check "counts what was asked for, after the warm-up" counts_what_was_asked
check "write amplification is what the chip saw" amplification_is_the_chips
check "one seed gives byte-identical JSON" one_seed_gives_the_same_bytes
check "the JSON names the chip so that it can be made again" names_its_chip
check "payloads and drawn errors agree: plain" \
	payloads_agree "mlc,$SMALL" --rewrite off --capacity 70% --cycles 3000 \
	--warm-up 1x --writes 2x
check "payloads and drawn errors agree: water-filled" \
	payloads_agree "tlc,$SMALL" --rewrite 1 --fill 15% --cycles 1000 \
	--warm-up 8x --writes 8x
check "the warm-up outlasts 15 writes per erase" warm_up_outlasts_fifteen_writes
check "static data are written once" static_data_is_left_alone
check "a drive dies of the cause that it names" dies_of_the_cause_it_names
check "a life goes on with fewer levels, until the data do not fit" lives_on_with_fewer_levels
check "projected life is the life lived" projects_the_life_that_it_lives
check "more dies are faster" more_dies_are_faster
check "idle time shortens responses" idle_time_shortens_responses
check "flushes are timed" times_flushes
check "it says when requests came too fast" says_when_saturated
check "Ctrl-C prints the results so far" \
	ctrl_c_prints_results --size 64M --workload uniform --writes 1000000x
check "Ctrl-C ends a long pause" ctrl_c_ends_a_pause
check "Ctrl-C ends a large request" ctrl_c_ends_a_large_request
check "Ctrl-C ends a search for requests" ctrl_c_ends_a_search_for_requests
check "it knows the memory that it needs: mlc" knows_its_memory mlc 32G
check "it knows the memory that it needs: small pages" knows_its_memory slc-2k 16G
check "it knows the memory that it needs: payloads" knows_its_memory tlc 256M --payloads
check "rates may be slow" takes_slow_rates
check "writes may be smaller than a sector" takes_writes_of_less_than_a_sector
check "heat brings refresh forward" heat_brings_refresh_forward
check "progress shows only on a terminal" progress_only_on_a_terminal
check "--html writes a page, and over nothing else" writes_a_page
check "text, JSON and page give the same caveats" every_report_has_every_caveat
check "nonsense is refused" refuses_nonsense
check "the manual's examples run as written" \
	run_examples Documentation/simulator.md
check "the examples of policies.md run" run_examples Documentation/policies.md
check "the examples of the README run" run_examples README.md
finish
