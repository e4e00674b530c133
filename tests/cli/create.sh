#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# cistern parts and cistern create, and images that are not what they seem.

# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

lists_the_presets() {
	local name

	for name in slc mlc tlc qlc; do
		matches "$(cistern parts)" "^$name "
	done
	cistern parts --json | jq -e '.parts[] | select(.name == "mlc")
		| .bits == 2 and .page_bytes == 4096 and .wordlines == 32
		and .ecc_bits == 54 and (.summary | length > 0)'
}

takes_printed_parts_back() {
	local name

	for name in $(cistern parts --json | jq -r '.parts[].name'); do
		cistern parts "$name" >part.ini
		same "$(cistern parts part.ini --json)" \
			"$(cistern parts "$name" --json)"
		rm -f preset.img file.img
		cistern create preset.img --part "$name" --size 1G
		cistern create file.img --part part.ini --size 1G
		cmp -n 1M preset.img file.img
	done
}

rates_pseudo_slc_as_vendors_do() {
	same "$(cistern parts --json | jq -c '[.parts[]
		| select(.name | test("^[mtq]lc(-[24]k)?$")) | .pslc_cycles]')" \
		'[30000,30000,60000,30000,30000]'
}

# Release 1 has neither key, in files or in images.
assumes_the_keys_that_release_1_lacks() {
	cistern parts mlc,pslc_cycles=130000 |
		grep -Ev '^(modes|retention_hours) ' >old.ini
	cistern parts old.ini --json | jq -e '.modes == "levels"
		and .retention_hours == 8760 and .pslc_cycles == 130000'
	cistern create old.img --part old.ini --size 8M
	matches "$(cistern load --print old.img)" 'ecc_bits=54,page0_read_ns.*pslc_cycles=130000'
	same "$(head -c 4096 old.img | grep -acE 'modes|retention_hours')" 0
	cistern create plain.img --part old.ini,modes=plain --size 8M
	matches "$(cistern load --print plain.img)" ',modes=plain,'
	refuses 1 'plain, pslc, levels' cistern parts mlc,modes=2
}

takes_sizes_and_geometry() {
	local spelling

	for spelling in 64M 64m 64MiB 65536k 67108864 65537K; do
		same "$(cistern create "$spelling.img" --part mlc \
			--size "$spelling" --json | jq .raw_bytes)" 67108864
	done
	cistern create wide.img --part mlc --size 1G --channels 24 \
		--dies-per-channel 4 --planes 1 --set wordlines=16 --json |
		jq -e '[.channels, .dies_per_channel, .planes] == [24, 4, 1]
			and .blocks == 8192 - 8192 % 96'
}

is_sparse() {
	cistern create huge.img --part tlc --size 1T
	holds "$(du -k huge.img | cut -f1) < 1024"
	rm huge.img
}

never_overwrites() {
	echo precious >taken
	ln -s nowhere dangling
	refuses 1 '^cistern: taken: .*exists' cistern create taken --part slc --size 8M
	refuses 1 'exists' cistern create dangling --part slc --size 8M
	same "$(<taken)" precious
	[[ ! -e nowhere ]]
}

refusals_leave_no_file() {
	local create=(cistern create new.img)

	refuses 2 '--part is missing' "${create[@]}" --size 8M
	refuses 2 '--size is missing' "${create[@]}" --part slc
	refuses 2 '--size: .*8Q' "${create[@]}" --part slc --size 8Q
	refuses 2 '--size' "${create[@]}" --part slc --size -1
	refuses 2 '--seed' "${create[@]}" --part slc --size 8M --seed x
	refuses 1 '--size: .*;' "${create[@]}" --part slc --size 1K
	refuses 1 '--size: .*;' "${create[@]}" --part slc --size 5T
	refuses 1 'plc' "${create[@]}" --part plc --size 8M
	refuses 1 'plc' cistern parts plc
	refuses 1 'bits' "${create[@]}" --part slc --size 8M --set bits=9
	refuses 1 'colour' "${create[@]}" --part slc --size 8M --set colour=1
	printf 'base = slc\nplanes = two\n' >my.ini
	refuses 1 '^cistern: my.ini: line 2: ' "${create[@]}" --part my.ini --size 8M
	refuses 1 '^cistern: my.ini: line 2: ' cistern parts my.ini
	[[ ! -e new.img ]]
	refuses 1 '^cistern: no/such.img: ' cistern create no/such.img --part slc --size 8M
}

# refused_by_all REGEX: every command refuses bad.img, and leaves it as it is.
refused_by_all() {
	local command

	cp bad.img before.img
	for command in stat check 'check --rebuild' 'format --force' \
		'age --cycles 1' 'age --time 1d' 'fault --heal --block 1' \
		'fault --flip 1 --sector 0'; do
		# shellcheck disable=SC2086 # the words are meant to split
		refuses 1 "^cistern: bad.img: .*($1).*;" cistern $command bad.img
	done
	cmp bad.img before.img
}

refuses_a_foreign_file() {
	noise bad.img 1M
	refused_by_all 'not .*image'
	: >bad.img
	refused_by_all 'not .*image|truncated'
}

refuses_a_truncated_image() {
	new_drive bad.img mlc 32M
	truncate -s -4096 bad.img
	refused_by_all 'truncated|cut short'
}

refuses_a_newer_image() {
	new_drive bad.img mlc 32M
	printf '\2' | dd of=bad.img bs=1 seek=12 conv=notrunc
	refused_by_all 'format 2 .* knows 1'
}

refuses_what_is_no_file() {
	mkfifo pipe
	refuses 1 'neither an image' cistern check pipe
	refuses 1 'neither an image' cistern check /dev/null
	refuses 1 'cistern create' cistern check missing.img
}

check "parts lists the presets" lists_the_presets
check "a printed part gives the same chip" takes_printed_parts_back
check "pseudo-SLC is rated as vendors rate it" rates_pseudo_slc_as_vendors_do
check "keys that release 1 lacks are assumed" assumes_the_keys_that_release_1_lacks
check "create takes sizes and geometry" takes_sizes_and_geometry
check "a 1 TiB image takes no room" is_sparse
check "create never overwrites a file" never_overwrites
check "a refused create leaves no file" refusals_leave_no_file
check "a foreign file is refused" refuses_a_foreign_file
check "a truncated image is refused" refuses_a_truncated_image
check "a newer image is refused" refuses_a_newer_image
check "what is not a file is refused" refuses_what_is_no_file
finish
