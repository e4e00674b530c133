#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Loading the module: its parameters, part files, images and backing MTDs.
# guest: --memory 768M --cpus 1

# shellcheck source=tests/guest/lib.sh
. "$(dirname "$0")/lib.sh"

head -c 256K /dev/urandom >data
modprobe nand

# refused REGEX PARAMETER...: with REGEX in the log, and no device left.
refused() {
	local before

	before=$(</proc/mtd)
	dmesg -C
	fails insmod /run/cistern_nand.ko "${@:2}"
	matches "$(dmesg)" "cistern_nand: $1"
	same "$(</proc/mtd)" "$before"
}

bad_parameters() {
	refused 'part: .*plc' part=plc
	refused 'part: .*planes' part=mlc,planes=3
	refused 'part: .*cistern load' part=./mine.ini
	refused 'size: .*not a size' size=12Q
	refused 'size: .*not a size' size=99999999999T
	refused 'size: .*ask for more' size=1K
	refused 'size: .*can spare' size=1G
	refused 'timing: .*off or real' timing=fast
	refused 'backing: .*/proc/mtd' backing=mtd9
	refused 'face: .*raw, no-spare, lost-spare or spi' face=nor
	refused 'face: .*part=w25n01gv' face=spi
	refused 'part: .*wordlines=64.*face=raw' part=w25n01gv,wordlines=8
	refused 'size: .*128 MiB' part=w25n01gv size=129M
}

sizes_and_overrides() {
	load_chip part=tlc,channels=1,planes=4,wordlines=16 size=012mIb seed=5
	same "$(chip part_name) $(chip blocks) $(chip seed) $(chip backing)" "tlc 64 5 none"
	matches "$(chip part)" ',channels=1,dies_per_channel=2,planes=4,'
}

load() {
	defer unload_chip
	MTD=$(cistern load "$@")
	test -c "$MTD"
	find_chip
}

part_file() {
	cistern parts mlc-2k | sed 's/^wordlines *=.*/wordlines = 16/' >mine.ini
	load --part mine.ini --size 4M
	same "$(<"$SYS/../erasesize") $(chip blocks)" "65536 64"
	refuses 1 'already loaded' cistern load --part slc --size 4M
	unload_chip
	refuses 1 'can spare' cistern load --part mine.ini --size 4G
	refuses 1 'not loaded' cistern save none.img
	# shellcheck disable=SC2046 # a word for each parameter
	load_chip $(cistern load --print --part mine.ini --size 8M)
	same "$(chip blocks)" 128
}

# Errors included, so the seed, the wear and the clock must all be the same.
fingerprint() {
	cat "$SYS"/{wear,seed,clock_seconds,erases} | cksum
	nanddump -qno -l 1048576 "$MTD" | cksum
}

save_and_load() {
	local saved

	load_chip part=mlc,bad_blocks_ppm=100000 size=8M seed=9
	set_chip age_cycles 2000
	flash_erase -q "$MTD" 0 3
	nandwrite -q "$MTD" data
	set_chip age_seconds 86400
	set_chip fail_erase 20
	cistern save worn.img
	refuses 1 exists cistern save worn.img
	saved=$(fingerprint)
	unload_chip

	load worn.img
	same "$(fingerprint)" "$saved"
	same "$(<"$SYS/../bad_blocks")" "$(chip bad_blocks)"
	nanddump -q -l 262144 "$MTD" | cmp - data
	flash_erase -q "$MTD" 0 8
	refuses 1 force cistern load worn.img
	cistern load --force worn.img
	same "$(fingerprint)" "$saved"

	cistern create other.img --part slc --size 8M
	refuses 1 'bits=2' cistern load --force other.img
	refuses 1 'data' cistern load --force data
	printf '\2' | dd of=worn.img bs=1 seek=12 conv=notrunc
	refuses 1 'worn.img: .*format 2 .* newer Cistern' cistern load --force worn.img
	nanddump -q -l 262144 "$MTD" | cmp - data
}

# The presets of release 1 rated pseudo-SLC higher.
loads_an_older_preset() {
	load_chip part=mlc size=8M
	cistern create old.img --part mlc,pslc_cycles=130000 --size 8M
	cistern load --force old.img
	cistern age old.img --cycles 200000
	refuses 1 'worn past' cistern load --force old.img
}

one_owner_at_a_time() {
	load_chip size=8M
	exec 3<"$MTD"
	defer eval 'exec 3<&-'
	refuses 1 'in use' cistern save taken.img
	exec 3<&-
	cistern save taken.img
}

# on_nandsim NANDSIM_PARAMETER...
on_nandsim() {
	local page_bytes

	load_nandsim "$@" badblocks=1
	load_chip "backing=$NANDSIM" part=slc,bad_blocks_ppm=0,errors=0
	page_bytes=$(<"$SYS/../writesize")
	same "$page_bytes $(chip backing)" "$(<"/sys/class/mtd/$NANDSIM/writesize") $NANDSIM"
	same "$(chip bad_blocks)" 1
	fails rmmod nandsim
	flash_erase -q "$MTD" 0 24
	nandwrite -q "$MTD" data
	nanddump -qn -l 262144 "/dev/$NANDSIM" | cmp - data
	same "$(chip erases) $(chip programs)" "23 $((256 * 1024 / page_bytes))"
	set_chip flip_bits 0 0 1
	same "$(nanddump -qn -l 262144 "$MTD" | cmp -l - data | wc -l)" 1
	nanddump -q -l 262144 "$MTD" | cmp - data
	flash_erase -q "$MTD" 0 24
	nandwrite -q "$MTD" data
	nanddump -qn -l 262144 "$MTD" | cmp - data
	refuses 1 nanddump cistern save stacked.img

	set_chip fail_program 30
	nandwrite -qm -s $((30 * $(<"$SYS/../erasesize"))) "$MTD" data
	same "$(<"/sys/class/mtd/$NANDSIM/bad_blocks")" 2
	unload_chip

	refused 'size: .*holds only' "backing=$NANDSIM" size=1T
	load_chip "backing=/dev/$NANDSIM" part=slc,bad_blocks_ppm=0,errors=0
	nanddump -q -l 262144 "$MTD" | cmp - data
}

errors_are_on_top() {
	load_nandsim id_bytes=0x20,0xa2,0x00,0x15
	load --backing "/dev/$NANDSIM" --part mlc --set bad_blocks_ppm=0
	nandwrite -q "$MTD" data
	fails cmp -s data <(nanddump -qn -l 262144 "$MTD")
	nanddump -qn -l 262144 "/dev/$NANDSIM" | cmp - data
	nanddump -q -l 262144 "$MTD" | cmp - data
}

# drive_on_top NANDSIM_PARAMETER...
drive_on_top() {
	load_nandsim "$@"
	load_chip "backing=$NANDSIM" size=16M part=slc
	cistern format "$MTD"
	cistern age "$MTD" --cycles 100
	cistern check "$MTD"
	holds "$(chip programs) > 0 && $(chip erase_count_min) >= 100"
	same "$(chip violations)" 0
}

on_mtdram() {
	modprobe mtdram total_size=4096
	defer rmmod mtdram
	load_chip backing=0 part=slc-2k,bad_blocks_ppm=0
	same "$(chip blocks)" 16
	nandtest -r 1 -l 262144 "$MTD"
	nandwrite -q -s 0x40000 "$MTD" data
	# A subpage, as UBI writes them, is a second program of the page.
	flash_erase -q "$MTD" 0 1
	dd if=data of="$MTD" bs=512 count=4
	cmp -n 2048 "$MTD" data
	unload_chip
	load_chip backing=0 part=slc-2k,bad_blocks_ppm=0
	nanddump -q -s 0x40000 -l 262144 "$MTD" | cmp - data
}

check "bad parameters are refused with the reason" bad_parameters
check "sizes and overrides" sizes_and_overrides
check "cistern load takes a part file" part_file
check "a saved chip loads with its wear and its errors" save_and_load
check "an image of an older preset loads, unless it is too worn" loads_an_older_preset
check "a chip whose MTD is open cannot be taken" one_owner_at_a_time
check "backing= on nandsim with small pages" on_nandsim
check "backing= on nandsim with 2K pages" on_nandsim id_bytes=0x20,0xa2,0x00,0x15
check "backing= adds errors above, and keeps the data below" errors_are_on_top
check "backing= holds a drive on small pages" drive_on_top
check "backing= holds a drive on 2K pages" drive_on_top id_bytes=0x20,0xa2,0x00,0x15
check "backing= on an MTD without spare areas" on_mtdram
check "the manual's examples" run_examples Documentation/module.md "sh guest"
finish
