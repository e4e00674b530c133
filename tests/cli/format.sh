#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# cistern format, cistern stat, and what all subcommands share.

# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

takes_sizes_and_shares() {
	local spelling

	new_drive drive.img mlc 64M
	for spelling in 32M 32m 32MiB 32768k 33554432 50%; do
		cistern format drive.img --force --capacity "$spelling"
		same "$(stat_of drive.img .capacity_bytes)" 33554432
	done
}

records_the_configuration() {
	new_drive drive.img tlc,wordlines=16 64M --rewrite=1.5 --victim FIFO \
		--levelling uniform --step fixed --retire limit
	same "$(stat_of drive.img '.config | [.rewrite, .victim, .levelling,
		.step, .retire] | join(" ")')" '1.5 fifo uniform fixed limit'
}

refusals_change_nothing() {
	new_drive drive.img mlc 64M
	cp drive.img before.img
	refuses 1 '^cistern: drive.img: .*--force' cistern format drive.img
	refuses 1 'capacity' cistern format drive.img --force --capacity 100%
	refuses 1 'capacity' cistern format drive.img --force --capacity 1T
	refuses 1 'capacity' cistern format drive.img --force --capacity 1K
	refuses 2 'write 80%' cistern format drive.img --force --capacity 80
	refuses 1 'capacity' cistern format drive.img --force --capacity 60% \
		--rewrite 1
	refuses 1 'rewrite|rate' cistern format drive.img --force --rewrite 3
	refuses 1 'ecc|ECC' cistern format drive.img --force --ecc driver
	refuses 2 'more than zero' cistern format drive.img --capacity 0
	refuses 2 '--capacity' cistern format drive.img --capacity 101%
	refuses 2 'choose one of auto, off' cistern format drive.img --rewrite 4
	refuses 2 'choose one of .*greedy' cistern format drive.img --victim x
	cmp drive.img before.img
}

forgets_data_and_keeps_wear() {
	local worn

	new_drive drive.img mlc 64M --capacity 32M --rewrite off
	serve drive.img --nbd sock
	nbd_io 'write 0 32M' 'write 0 32M' 'write 0 32M' 'write 0 32M'
	stop_daemon
	worn=$(stat_of drive.img .erase_count_mean)
	holds "$worn > 1"
	same "$(stat_of drive.img .erases_saved)" 0
	cistern format drive.img --force
	holds "$(stat_of drive.img .erase_count_mean) >= $worn"
	same "$(stat_of drive.img .host_bytes_written)" 0
	serve drive.img --nbd sock
	nbd_io 'read -P 0 0 32M'
}

sees_ageing_without_a_write() {
	new_drive drive.img mlc 32M --rewrite off
	cistern age drive.img --cycles 25000
	holds "$(stat_of drive.img .life_used_percent) >= 250"
	fails grep -Eq '^Health +healthy' <(cistern stat drive.img)

	cistern create old.img --part mlc --size 32M
	cistern age old.img --cycles 3000
	cistern format old.img
	holds "$(stat_of old.img .erase_count_min) >= 3000"
}

counts_blocks_that_fail_in_the_format() {
	local block first

	cistern create drive.img --part slc-2k,bad_blocks_ppm=0 --size 16M
	for block in {0..7}; do
		cistern fault drive.img --fail-erase --block "$block"
	done
	first=$(cistern format drive.img --json | jq -c '[.capacity_bytes, .health]')
	matches "$first" healthy
	same "$(cistern format drive.img --force --json |
		jq -c '[.capacity_bytes, .health]')" "$first"
}

says_when_the_anchors_are_gone() {
	local block

	new_drive drive.img slc-2k,bad_blocks_ppm=0 16M
	for block in 0 1 2; do
		cistern fault drive.img --fail-program --block "$block"
	done
	cistern check drive.img --rebuild >report 2>&1 || :
	grep -i anchor report
	fails grep -q 'and saved' report
}

names_what_would_fit() {
	cistern create tiny.img --part slc-2k,bad_blocks_ppm=0 --size 2M
	refuses 1 '16 good blocks.*[0-9]+' cistern format tiny.img
	cistern create wide.img --size 48M \
		--part tlc,page_bytes=16384,spare_bytes=1968,wordlines=8,ecc_bits=54
	refuses 1 'ecc_bits=33 fits' cistern format wide.img
}

counts_served_or_not() {
	new_drive drive.img mlc 64M
	serve drive.img --nbd sock
	nbd_io 'write 0 3M' 'write 0 1M' 'discard 2M 1M' 'read 0 2M'
	ln -s drive.img link.img
	cistern stat link.img --json >served.json
	same "$(jq .daemon.pid served.json)" "$DAEMON"
	same "$(jq -r .daemon.endpoint served.json)" "$PWD/sock"
	stop_daemon
	cp drive.img before.img
	cistern stat drive.img --json >offline.json
	cmp drive.img before.img
	same "$(jq .daemon offline.json)" null
	jq -se 'all(.host_bytes_written == 4194304 and .live_bytes == 2097152
		and .host_bytes_discarded == 1048576
		and (.write_amplification - ([.programmed_bytes[]] | add)
			/ .host_bytes_written | fabs) < 1e-6
		and ([.capacity_bytes, .erases, .erase_count_min,
			.erase_count_max, .corrected_bits, .uncorrectable_reads,
			.bad_blocks] | all(type == "number")))' \
		served.json offline.json
	matches "$(cistern stat drive.img)" '^Host +4 MiB written'
}

# Life left, at the bytes that an erase has bought, against the rated life.
estimates_life() {
	new_drive drive.img mlc,defects_milli=0 64M --rewrite off --capacity 32M
	same "$(stat_of drive.img .life_left_host_bytes)" null
	serve drive.img --nbd sock
	nbd_io 'write 0 32M' 'write 0 32M' 'write 0 32M' 'write 0 32M'
	cistern age drive.img --cycles 5000
	cistern stat drive.img --json | jq -e '(.life_used_percent | round) == 50
		and (.life_left_host_bytes / (5000 * .raw_bytes) | . > 0.7 and . < 1.1)'
}

# By the chip's own counters. Metadata and unfinished cycles cost a little.
writes_per_erase() {
	local writes

	writes=$(cistern sim --part "$1" --size 128M --rewrite 1 --fill 10% \
		--workload sequential --writes 300x --json |
		jq '.chip | 1 + .rewrites / .first_programs')
	note "$1: $writes"
	holds "$writes > 0.95 * $2 && $writes <= $2"
}

names_stay_text() {
	local name=$'-"\\\n\xff\xc3\xa9\xed\xa0\x80.img'

	new_drive "./$name" mlc 64M
	cistern stat --json -- "$name" |
		jq -e '.target == "-\"\\\n\ufffd\u00e9\ufffd\ufffd\ufffd.img"'
}

refuses_what_is_no_drive() {
	local command

	noise foreign.img 1M
	cp foreign.img before.img
	for command in format stat; do
		refuses 1 '^cistern: missing.img: ' cistern "$command" missing.img
		refuses 1 '^cistern: foreign.img: ' cistern "$command" foreign.img
		refuses 1 '^cistern: \.: ' cistern "$command" .
	done
	cmp foreign.img before.img
	cistern create blank.img --part mlc --size 64M
	refuses 1 'blank.img: .*format' cistern stat blank.img
}

every_subcommand_has_help() {
	local commands command help

	commands=$(cistern --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\).*/\1/p')
	matches "$commands" '^stat$'
	for command in $commands; do
		help=$(cistern "$command" --help)
		matches "$help" "^Usage: cistern $command"
		matches "${help#*Examples:}" "cistern $command"
		refuses 2 '--bogus: no such option' cistern "$command" --bogus
	done
}

explains_wrong_usage() {
	matches "$(cistern --version)" '^cistern [0-9]+\.[0-9]+'
	refuses 2 '^Usage' cistern
	refuses 2 'bogus: no such command' cistern bogus
	refuses 2 'TARGET is missing' cistern stat
	refuses 2 'b: unexpected' cistern stat a b
	refuses 2 'takes no value' cistern stat a --json=1
	refuses 2 'needs a value' cistern format a --capacity
	refuses 2 'html: needs a value' cistern wear a --html --json
	refuses 2 'no such option' cistern format a --forc
	refuses 2 'with an IMAGE' cistern load --part mlc --size 64M --print --force
}

notices_lost_output() {
	new_drive drive.img mlc 64M
	refuses 1 'standard output' bash -c 'cistern stat drive.img >/dev/full'
	refuses 1 'standard output' bash -c 'cistern stat --help >/dev/full'
}

check "--capacity takes sizes and shares" takes_sizes_and_shares
check "format records the configuration" records_the_configuration
check "a refused format changes nothing" refusals_change_nothing
check "format forgets data and keeps wear" forgets_data_and_keeps_wear
check "ageing shows at once, and before a format" sees_ageing_without_a_write
check "blocks that fail in a format count" counts_blocks_that_fail_in_the_format
check "a rebuild with no anchor left says so" says_when_the_anchors_are_gone
check "a chip that is too small is told what fits" names_what_would_fit
check "stat counts alike, served or not" counts_served_or_not
check "stat estimates the life left" estimates_life
check "--rewrite 1 gives mlc 3 writes per erase" writes_per_erase mlc 3
check "--rewrite 1 gives tlc 7" writes_per_erase tlc 7
check "--rewrite 1 gives qlc 15" writes_per_erase qlc 15
check "any file name is valid JSON" names_stay_text
check "what is not a drive is refused" refuses_what_is_no_drive
check "every subcommand has help with examples" every_subcommand_has_help
check "wrong usage is explained" explains_wrong_usage
check "lost output is a failure" notices_lost_output
finish
