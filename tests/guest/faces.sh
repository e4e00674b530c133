#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The chip under Linux's spinand driver, and behind controllers that leave no
# spare bytes or lose them.
# guest: --cpus 1

# shellcheck source=tests/guest/lib.sh
. "$(dirname "$0")/lib.sh"

SOUND=bad_blocks_ppm=0
FACE=/sys/module/cistern_nand/parameters/face
head -c 16K /dev/urandom >data

mtd() {
	echo "$(<"$SYS/../$1")"
}

# read_back [BYTES [OFFSET]]: the chip has the data there.
read_back() {
	cmp -n "${1:-16384}" -i "${2:-0}" "$MTD" data
}

# reprobe FACE
reprobe() {
	echo "$1" >"$FACE"
	find_chip
}

reload_spinand() {
	rmmod spinand
	fails test -e "$CHIP"
	modprobe spinand
	find_chip
}

# write_spare OFFSET BYTE...: a page of the data, with these first in its spare.
write_spare() {
	{
		head -c 2048 data
		printf '%b' "${@:2}"
		head -c $(($(mtd oobsize) - $# + 1)) /dev/zero | tr '\0' '\377'
	} | nandwrite -qo -s "$1" "$MTD" -
}

# spare OFFSET [OPTION]: the first four spare bytes of that page.
spare() {
	nanddump -qo "${@:2}" --bb=dumpbad -s "$1" -l 2048 "$MTD" >page
	od -An -tx1 -j 2048 -N 4 page | xargs
}

# identified PART MAKER SPARE_BYTES FREE_BYTES ECC_BITS FLIPS:REPORTED...
identified() {
	local pair byte offset=0 flips=() corrected=0

	load_chip "part=$1,errors=0,$SOUND" size=1M
	matches "$(dmesg -c)" "spi-nand .*: $2 SPI NAND was found"
	same "$(chip face) $(mtd size) $(mtd oobsize) $(mtd oobavail) $(mtd ecc_strength)" \
		"spi 1048576 $3 $4 $5"
	for pair in "${@:6}"; do
		for ((byte = 0; byte < ${pair%:*}; byte++)); do
			flips+=("1@$((offset + byte))")
		done
		offset=$((offset + 2048))
	done
	nandwrite -q "$MTD" data
	nandflipbits -q "$MTD" "${flips[@]}"
	offset=0
	for pair in "${@:6}"; do
		if [[ ${pair#*:} == lost ]]; then
			fails read_back 2048 "$offset"
		else
			read_back 2048 "$offset"
			corrected=$((corrected + ${pair#*:}))
		fi
		same "$(mtd corrected_bits)" "$corrected"
		offset=$((offset + 2048))
	done
	same "$(mtd ecc_failures) $(chip violations)" "1 0"
}

whole_gigabit() {
	load_chip part=w25n01gv
	same "$(mtd size) $(mtd bad_blocks)" "$((128 << 20)) $(chip bad_blocks)"
	holds "$(chip bad_blocks) > 0"
	nandtest -r 1 -o $((1023 << 17)) -l $((1 << 17)) "$MTD"
	same "$(chip programs)" 64
}

# Spare byte 4 is under this chip's ECC, and byte 2 is not.
ecc_covers_some_free_bytes() {
	load_chip "part=w25n01gv,errors=0,$SOUND" size=1M
	nandwrite -q "$MTD" data
	nandflipbits -qo "$MTD" 0@2050 0@2052
	nanddump -qo -l 2048 "$MTD" >page
	same "$(od -An -tx1 -j 2050 -N 3 page | xargs)" "fe ff ff"
}

# Linux offers byte 1 of this chip as free, and then takes it for a marker.
survives_its_driver() {
	load_chip "part=gd5f1gq5ue,$SOUND" size=1M
	nandwrite -q "$MTD" data
	write_spare $((4 << 17)) '\xff' '\x12'
	same "$(mtd bad_blocks)" 0
	set_chip power off
	reload_spinand
	same "$(chip power) $(mtd bad_blocks) $(chip programs)" "on 1 9"
	read_back
}

# stays_while_open FACE PART
stays_while_open() {
	load_chip "face=$1" "part=$2,$SOUND" size=1M
	nandwrite -q "$MTD" data
	exec 3<"$MTD"
	defer eval 'exec 3<&-'
	fails rmmod cistern_nand
	refuses 1 busy eval "echo $1 >$FACE"
	refuses 1 'in use' cistern save busy.img
	exec 3<"$CHIP"
	set_chip cut_after 1
	reprobe "$1"
	same "$(<"$FACE") $(chip face) $(chip cut_after)" "$1 $1 0"
	read_back
}

changes_face() {
	load_chip "part=w25n01gv,errors=0,$SOUND" size=1M face=raw
	nandwrite -qn "$MTD" data
	reprobe spi
	same "$(mtd oobavail)" 24
	nanddump -qn -l 16384 "$MTD" | cmp - data
	refuses 1 Invalid eval "echo parallel >$FACE"
	unload_chip
	load_chip part=mlc size=8M
	refuses 1 Invalid eval "echo spi >$FACE"
	same "$(chip face)" raw
}

ages() {
	load_chip "part=mt29f1g01abafd,$SOUND" size=1M
	set_chip age_cycles "$(chip rated_cycles)"
	nandwrite -q "$MTD" data
	set_chip age_seconds $((365 * 86400))
	read_back
	same "$(mtd corrected_bits) $(mtd ecc_failures)" "64 0"
	set_chip age_cycles $((3 * $(chip rated_cycles)))
	fails read_back 2048
	same "$(mtd ecc_failures)" 1
}

faults() {
	load_chip "part=f50l1g41lb,$SOUND" size=1M
	set_chip fail_program 0
	nandwrite -qm "$MTD" data
	set_chip fail_erase 3
	matches "$(flash_erase "$MTD" $((3 << 17)) 1 2>&1 || :)" 'Input/output error'
	set_chip write_protect 1
	fails nandwrite -qm -s $((4 << 17)) "$MTD" data
	set_chip write_protect 0
	dmesg -C
	refuses 1 'Input/output error' dd if=data of="$MTD" bs=2k count=1 seek=64
	matches "$(dmesg)" 'cistern_nand: refused at block 1, page 0: .*order'
	reprobe spi
	same "$(chip bad_blocks) $(mtd bad_blocks) $(chip erase_failures)" "1 1 1"
	nanddump -q -l 16384 "$MTD" | cmp - data
}

cuts() {
	load_chip "part=w25n01gv,erase_ns=40000000,$SOUND" size=1M timing=real
	set_chip cut_after 3 torn writes
	fails nandwrite -q "$MTD" data
	refuses 1 shutdown dd if="$MTD" of=out bs=2k count=1
	matches "$(flash_erase "$MTD" $((5 << 17)) 1 2>&1 || :)" shutdown
	set_chip power on
	read_back 4096
	fails read_back 6144
	command time -o seconds -f %e flash_erase -q "$MTD" 0 0
	same "$(chip erases) $(mtd ecc_failures)" "8 1"
	# A sleep cannot end early, so this bound holds on any machine.
	holds "$(<seconds) >= 8 * 0.04"
}

saves_and_loads() {
	local bad

	load_chip part=gd5f1gq5ue,bad_blocks_ppm=300000 size=2M seed=7
	nandwrite -q "$MTD" data
	bad=$(mtd bad_blocks)
	holds "$bad > 0"
	cistern save chip.img
	unload_chip
	cistern load chip.img
	same "$(chip face) $(mtd bad_blocks)" "spi $bad"
	read_back
}

leaves_no_spare_bytes() {
	load_chip "part=slc-2k,$SOUND" size=1M face=no-spare
	same "$(mtd oobsize) $(mtd oobavail) $(mtd ecc_strength)" "64 0 9"
	nandwrite -q "$MTD" data
	set_chip flip_bits 0 0 9
	read_back
}

loses_spare_bytes() {
	load_chip "part=slc-2k,errors=0,$SOUND" size=1M
	write_spare 0 '\xff' '\xff' '\x12' '\x34'
	reprobe lost-spare
	same "$(mtd oobavail)" 54
	write_spare 2048 '\xff' '\xff' '\x56' '\x78'
	same "$(spare 0) $(spare 2048 -n)" "ff ff ff ff ff ff ff ff"
	read_back 2048
	reprobe raw
	same "$(spare 0) $(spare 2048)" "ff ff 12 34 ff ff ff ff"
}

check "spinand finds w25n01gv" identified w25n01gv Winbond 64 24 1 1:1 2:lost
check "spinand finds gd5f1gq5ue" identified gd5f1gq5ue GigaDevice 128 63 4 1:1 3:3 4:4 5:lost
check "spinand finds mt29f1g01abafd" identified mt29f1g01abafd Micron 128 62 8 1:3 4:6 7:8 9:lost
check "spinand finds f50l1g41lb" identified f50l1g41lb ESMT 64 8 1 1:1 2:lost
check "the chip outlives spinand, which finds new markers only then" survives_its_driver
check "the SPI face is probed again, but not while it is open" stays_while_open spi w25n01gv
check "so is the raw face" stays_while_open raw slc-2k
check "SPI-NAND lasts its rated life, asks for scrubbing, and then fails" ages
check "SPI-NAND has failing blocks, write protect and rules" faults
check "a cut tears an SPI-NAND's page, and its blocks then erase in real time" cuts
check "face=no-spare" leaves_no_spare_bytes
check "face=lost-spare" loses_spare_bytes
if soaking; then
	check "an SPI-NAND is a gigabit, with its bad blocks" whole_gigabit
	check "on-die ECC covers only some free bytes" ecc_covers_some_free_bytes
	check "a chip can change its face" changes_face
	check "an SPI-NAND is saved and loaded" saves_and_loads
fi
finish
