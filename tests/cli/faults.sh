#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# cistern age, fault and check, on an image that is served or not.

# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

# written_drive PART [FORMAT-OPTION]...: drive.img, holding the file "model".
written_drive() {
	new_drive drive.img "$1" 32M "${@:2}"
	noise model 2M
	serve drive.img --nbd sock
	nbdcopy --flush model "$URI"
	stop_daemon
}

# Sets BITS to those corrected in opening the drive, refreshing it if need be,
# and reading the model back intact.
bits_corrected() {
	local before

	before=$(stat_of drive.img .corrected_bits)
	serve drive.img --nbd sock
	drive_holds model
	BITS=$(($(stat_of drive.img .corrected_bits) - before))
	stop_daemon
}

ageing_brings_errors() {
	local fresh worn

	written_drive mlc --rewrite off --step fixed
	bits_corrected
	fresh=$BITS
	cistern age drive.img --cycles 5000 --json | jq -e '.cycles == 5000'
	same "$(stat_of drive.img '.erase_count_min / 1000 | floor')" 5
	serve drive.img --nbd sock
	nbdcopy --flush model "$URI"
	stop_daemon
	bits_corrected
	worn=$BITS
	cistern age drive.img --time 1y --json | jq -e '.seconds == 31536000'
	bits_corrected
	note "bits corrected: $fresh fresh, $worn worn, $BITS a year later"
	holds "$worn > 3 * $fresh && $BITS > 2 * $worn"
}

ages_a_served_drive() {
	written_drive mlc
	serve drive.img --nbd sock
	cistern age drive.img --cycles 3000 --time 30d
	same "$(stat_of drive.img '.erase_count_min / 1000 | floor')" 3
	drive_holds model
}

ages_a_blank_chip_and_one_block() {
	cistern create blank.img --part slc --size 32M
	cistern age blank.img --cycles 100
	cistern age blank.img --cycles 7 --block 3
	cistern wear blank.img --json |
		jq -e '.erase_count_min == 100 and .erase_count_max == 107'
	cistern format blank.img
	same "$(stat_of blank.img .erase_count_min)" 100
}

# loses_one_unit PART REWRITE: each of three neighbours, in a drive of its own.
loses_one_unit() {
	local sector

	written_drive "$1" --rewrite "$2"
	cp drive.img sound.img
	for sector in 803 808 823; do
		cp sound.img drive.img
		cistern fault drive.img --flip 1500 --sector "$sector"
		cp drive.img before.img
		fails cistern check drive.img --json >report.json
		same "$(jq -c '[.damaged_units, .damaged_sectors]' report.json)" \
			"[1,[{\"first\":$((sector / 8 * 8)),\"count\":8}]]"
		cmp drive.img before.img
	done
	matches "$(cistern check drive.img || true)" 'sectors 816 to 823 are damaged'
	refuses 1 'overwrite' cistern check drive.img
}

flips_under_a_served_drive() {
	local before

	written_drive mlc,errors=0,defects_milli=0
	serve drive.img --nbd sock
	before=$(stat_of drive.img .corrected_bits)
	cistern fault drive.img --flip 20 --sector 8
	nbd_io 'read 4k 4k'
	same $(($(stat_of drive.img .corrected_bits) - before)) 20
	cistern fault drive.img --flip 1000 --sector 16
	fails nbd_io 'read 8k 4k'
	nbd_io 'read 0 8k' 'read 12k 1M' 'write -P 7 8k 4k' 'read -P 7 8k 4k'
	refuses 1 'in use' cistern check drive.img
	stop_daemon
	cistern check drive.img --json | jq -e '.units >= 512 and .damaged_units == 0'
}

# fails_a_block OPTION
fails_a_block() {
	local bad

	written_drive mlc --rewrite off --capacity 16M
	bad=$(stat_of drive.img .bad_blocks)
	cistern fault drive.img "$1" --sector 0
	cistern fault drive.img "$1" --sector 4000 --json >fault.json
	cistern fault drive.img --heal --block "$(jq .block fault.json)"
	serve drive.img --nbd sock
	nbd_io 'write 0 16M' 'write 0 16M' 'write 0 16M' 'write 0 16M' \
		'write -P 5 0 16M' 'read -P 5 0 16M'
	same "$(stat_of drive.img .bad_blocks)" $((bad + 1))
}

cuts_the_power() {
	written_drive mlc
	serve drive.img --nbd sock
	cistern fault drive.img --cut-after 1 --writes-only
	cistern fault drive.img --cut-after 0
	nbd_io 'write 4M 1M' flush
	cistern fault drive.img --cut-after 9 --writes-only --tear paired
	fails nbd_io 'write 4M 1M' flush
	daemon_exits 1
	cistern check drive.img --json | jq -e '.recovered and .damaged_units == 0'
	serve drive.img --nbd sock
	drive_holds model
}

# Every checkpoint is reached through an anchor, in the first three blocks.
destroy_checkpoints() {
	local block page

	for block in 0 1 2; do
		for page in {0..14..2}; do
			cistern fault drive.img --flip 4000 --block "$block" --page "$page"
		done
	done
	cp drive.img before.img
	cistern check drive.img --json | jq -e '.rebuilt and .damaged_units == 0'
	cmp drive.img before.img
}

# rebuilds_the_map COMMAND: which is run first.
rebuilds_the_map() {
	written_drive mlc,wordlines=8,bad_blocks_ppm=0
	serve drive.img --nbd sock
	nbd_io 'discard 1M 64k' 'write -P 0x61 0 4k'
	nbdcopy "$URI" model
	stop_daemon
	"$1"
	cistern check drive.img --rebuild --json | jq -e '.rebuilt and .damaged_units == 0'
	cistern check drive.img --json | jq -e '.rebuilt or .recovered | not'
	serve drive.img --nbd sock
	drive_holds model
}

refusals_change_nothing() {
	local age=(cistern age drive.img) fault=(cistern fault drive.img)

	written_drive mlc
	cp drive.img before.img
	refuses 2 'nothing to add' "${age[@]}"
	refuses 2 '--time' "${age[@]}" --time soon
	refuses 2 '--cycles' "${age[@]}" --cycles -1
	refuses 2 'whole chip' "${age[@]}" --time 1d --block 1
	refuses 1 'no such block' "${age[@]}" --cycles 1 --block 4294967295
	refuses 1 'cycles' "${age[@]}" --cycles 4000000000
	refuses 1 'less time' "${age[@]}" --cycles 1 --time 500y
	refuses 2 'exactly one' "${fault[@]}"
	refuses 2 'exactly one' "${fault[@]}" --heal --fail-erase --block 1
	refuses 2 'either' "${fault[@]}" --heal
	refuses 2 'either' "${fault[@]}" --flip 1 --block 1 --sector 1
	refuses 2 'whole chip' "${fault[@]}" --cut-after 1 --block 1
	refuses 2 'choose one of' "${fault[@]}" --cut-after 1 --tear ripped
	refuses 2 'with --cut-after' "${fault[@]}" --heal --block 1 --tear torn
	refuses 2 'with --flip' "${fault[@]}" --heal --block 1 --page 1
	refuses 2 'change nothing' "${fault[@]}" --flip 0 --block 1
	refuses 1 '0 to 127' "${fault[@]}" --heal --block 128
	refuses 1 '0 to 63' "${fault[@]}" --flip 1 --block 1 --page 64
	refuses 1 'only 32768 bits' "${fault[@]}" --flip 32769 --block 1
	refuses 1 'write it first' "${fault[@]}" --flip 1 --sector 8192
	refuses 1 'past the end' "${fault[@]}" --flip 1 --sector 36028797018963968
	cmp drive.img before.img
	cistern create unformatted.img --part mlc --size 32M
	refuses 1 'format' cistern check unformatted.img
}

check "cycles and time bring errors, and lose nothing" ageing_brings_errors
check "a served drive can be aged" ages_a_served_drive
check "so can a blank chip, whose format counts it, and one block" ages_a_blank_chip_and_one_block
check "check names a wrecked unit and changes nothing" loses_one_unit mlc off
check "the same where units straddle wordlines" loses_one_unit tlc,wordlines=16 1.5
check "flips under a served drive are corrected, or an error" flips_under_a_served_drive
check "a block that fails programs is retired" fails_a_block --fail-program
check "a block that fails erases is retired" fails_a_block --fail-erase
check "a power cut can be armed and disarmed" cuts_the_power
check "--rebuild gives the same drive" rebuilds_the_map true
check "also with its checkpoints destroyed" rebuilds_the_map destroy_checkpoints
check "refusals change nothing" refusals_change_nothing
finish
