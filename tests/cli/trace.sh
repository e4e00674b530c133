#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "cistern sim --trace". tests/unit/trace.c has the syntax of each format.

# shellcheck source=tests/cli/sim.bash
. "$(dirname "$0")/sim.bash"

SAMPLES=$TOP/tests/fuzz/trace.seeds

replay() {
	sim --size 16M --warm-up 0 --trace "$@"
}

# What the drive did, without how the file spelt it.
outcome() {
	replay "$@" | jq -c 'del(.trace, .caveats)'
}

# spc REQUESTS GAP_US: random reads and writes of 4 KiB.
spc() {
	awk -v n="$1" -v gap="$2" 'BEGIN {
		for (i = 0; i < n; i++) {
			x = (x * 75 + 74) % 65537
			printf "0,%d,4096,%s,%.6f\n", x % 3000 * 8,
				i % 4 ? "w" : "r", i * gap / 1e6
		}
	}'
}

formats_agree() {
	local file expected

	replay "$SAMPLES/spc.csv" >run.json
	expect run.json '.requests == 5 and .host_bytes_written == 12800'
	expect run.json '.host_bytes_read == 16384 and .trace.devices == 3'
	expect run.json '.trace.wrapped_requests == 1'
	expected=$(outcome "$SAMPLES/spc.csv")
	for file in msr.csv disksim.txt mqsim.txt fio2.txt fio3.txt; do
		same "$(outcome "$SAMPLES/$file")" "$expected"
	done
}

blkparse_counts_each_request_once() {
	replay "$SAMPLES/blkparse.txt" --payloads >run.json
	expect run.json '.trace.event == "Q" and .requests == 5 and .flushes == 3'
	expect run.json '.host_bytes_written == 8704'
	expect run.json '.host_bytes_discarded == 65536'
	expect run.json '.trace.other_lines == 36'
}

saved_any_way() {
	local file=$SAMPLES/msr.csv expected form

	expected=$(outcome "$file")
	gzip -c "$file" >packed
	iconv -t UTF-16 "$file" >utf16
	{
		printf '\xef\xbb\xbf'
		sed 's/$/\r/' "$file"
	} >windows
	tr ',a-z' '\tA-Z' <"$file" >tabbed
	sed 's/[^,]*/"&"/g; s/,/;/g; 1i Web server, week 1\n\n# exported' \
		"$file" >spreadsheet
	for form in packed utf16 windows tabbed spreadsheet; do
		same "$(outcome "$form")" "$expected"
		same "$(outcome - < <(cat "$form"))" "$expected"
	done
}

fio_log_gives_fios_totals() {
	local totals

	fio --name=log --filename='a file' --size=8M --rw=randrw \
		--bsrange=512-64k --fsync=50 --write_iolog=fio.log \
		--output-format=json >fio.json
	totals=$(jq -c '.jobs[0] | [.read.total_ios, .write.total_ios,
		.read.io_bytes, .write.io_bytes]' fio.json)
	replay fio.log --payloads >run.json
	expect run.json "[.read_requests, .write_requests, .host_bytes_read,
		.host_bytes_written] == $totals"
	expect run.json '.requests == .read_requests + .write_requests'
	expect run.json '.flushes > 0 and .failed_reads == 0'
}

counts_the_trace_alone() {
	printf '0,1,1000,w,0.0\n0,9,0,w,0.1\n0,0,41943040,w,0.2\n' >odd.spc
	sim --size 16M --capacity 70% --trace odd.spc --loops 2 --payloads >run.json
	expect run.json '.warm_up_bytes > 0 and .trace.loops == 2'
	expect run.json '.requests == 6'
	expect run.json '.host_bytes_written == 2 * 41944040'
	expect run.json '.trace.unaligned_requests == 1'
	expect run.json '.projected_life_host_bytes > 0 and .projected_life_s > 0'
}

memory_does_not_grow() {
	local n

	for n in 10000 500000; do
		spc "$n" 1 | command time -o "$n.kib" -f %M cistern sim \
			--part "mlc,$SMALL" --size 16M --fill 50% --trace - \
			--scheduler elevator --json >run.json
		expect run.json ".requests == $n"
	done
	holds "$(<500000.kib) < $(<10000.kib) + 2048"
}

schedulers_reorder_the_same_work() {
	local name

	spc 5000 20 >busy.spc
	for name in fcfs elevator sstf; do
		replay busy.spc --scheduler "$name" --payloads >"$name".json
		expect "$name".json '.requests == 5000 and .failed_reads == 0'
	done
	same "$(jq -s 'map(.response.all.mean_us) | unique | length' \
		{fcfs,elevator,sstf}.json)" 3
}

loops_until_death() {
	spc 2000 1000 >loop.spc
	sim --part "mlc,$SMALL,wear_factor=1000" --size 16M --trace loop.spc \
		--until-death >run.json
	expect run.json '.cause_of_death == "no_room" and .trace.loops > 1'
}

# Thirty years, in each of which the data must be refreshed.
patrols_through_a_pause() {
	printf '0,0,4096,r,0.0\n0,0,1048576,r,946080000.0\n' >pause.spc
	replay pause.spc --max-gap 30y --rewrite off --fill 1M --cycles 9500 >run.json
	expect run.json '.failed_reads == 0 and .programmed_bytes.refresh >= 30 * .fill_bytes'
}

names_file_line_and_cause() {
	{
		spc 3000 1000
		echo 0,8,lots,w,9.0
	} >broken.spc
	refuses 1 "broken.spc: line 3001: the size 'lots'" replay broken.spc
	spc 3000 1000 | gzip >whole.gz
	head -c 9000 whole.gz >cut.gz
	refuses 1 'cut.gz: .*cut short' replay cut.gz
	refuses 1 'missing.spc: ' replay missing.spc
	refuses 1 'cistern: line' replay "$BUILD/cistern"
	refuses 1 'standard input: holds no requests' replay -
	refuses 1 'cannot be replayed twice' replay <(spc 5 1) --loops 2
	echo 0,0,512,r,0.0 >reads.spc
	refuses 1 'never die' sim --trace reads.spc --until-death
}

check "six formats of one trace give one result" formats_agree
check "blkparse counts each request once" blkparse_counts_each_request_once
check "a trace may be saved any way, and piped" saved_any_way
check "a log that fio wrote gives fio's totals" fio_log_gives_fios_totals
check "totals count the trace alone, as it states them" counts_the_trace_alone
check "memory does not grow with the trace" memory_does_not_grow
check "schedulers reorder the same work" schedulers_reorder_the_same_work
check "a trace can loop until the drive dies" loops_until_death
check "the drive patrols through a long pause" patrols_through_a_pause
check "an error names file, line and cause" names_file_line_and_cause
finish
