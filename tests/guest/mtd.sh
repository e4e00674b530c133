#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The chip under Linux's NAND core and mtd-utils.
# guest: --cpus 1

# shellcheck source=tests/guest/lib.sh
. "$(dirname "$0")/lib.sh"

SOUND=bad_blocks_ppm=0
YEAR_S=31557600
head -c 256K /dev/urandom >data

mtd() {
	echo "$(<"$SYS/../$1")"
}

# read_back BYTES: the start of the chip is that of the data.
read_back() {
	nanddump -q -l "$1" "$MTD" | cmp -n "$1" - data
}

# identified PART TYPE PAGE_BYTES SPARE_BYTES BLOCK_BYTES ECC_BITS
identified() {
	load_chip "part=$1,$SOUND" size=48M
	same "$(mtd type) $(mtd writesize) $(mtd oobsize) $(mtd erasesize) $(mtd ecc_strength)" "${*:2}"
	same "$(mtd size)" $(($(chip blocks) * $5))
	# The last block: the number of blocks is not a power of two.
	nandtest -r 1 -o $(($(mtd size) - $5)) -l "$5" "$MTD"
	same "$(chip violations)" 0
}

three_address_cycles() {
	load_chip "part=slc-2k,$SOUND" size=256M
	nandwrite -q -s $((255 << 20)) "$MTD" data
	same "$(od -An -tu2 -j $((2040 * 16 + 12)) -N 2 "$SYS/wear" | xargs)" 32
	nanddump -q -s $((255 << 20)) -l 262144 "$MTD" | cmp - data
}

a_partition_takes_data() {
	local part

	load_chip "part=slc-2k,$SOUND" size=4M
	mtdpart add "$MTD" upper $((2 << 20)) $((2 << 20))
	part=$(sed -n 's/^mtd\([0-9]*\):.*"upper"$/\1/p' /proc/mtd)
	nandwrite -q "/dev/mtd$part" data
	nanddump -q -s $((2 << 20)) -l 262144 "$MTD" | cmp - data
	mtdpart del "$MTD" "$part"
}

skips_bad_blocks() {
	load_chip part=mlc,wordlines=4,bad_blocks_ppm=300000 size=1M
	holds "$(chip bad_blocks) > 0"
	same "$(mtd bad_blocks)" "$(chip bad_blocks)"
	flash_erase -q "$MTD" 0 0
	nandwrite -q "$MTD" data
	read_back 262144
	holds "$(mtd corrected_bits) > 0"
	same "$(mtd ecc_failures)" 0
}

flipped_bits_are_corrected() {
	load_chip "part=slc,errors=0,$SOUND" size=8M
	nandwrite -q "$MTD" data
	nandflipbits -q "$MTD" 0@0 7@100 3@5000
	same "$(nanddump -qn -l 262144 "$MTD" | cmp -l - data | wc -l)" 3
	read_back 262144
	same "$(mtd corrected_bits)" 3
}

fio_verifies() {
	load_chip "part=mlc,$SOUND" size=8M
	fio --ioengine=mtd --filename="$MTD" --size=1M --skip_bad=1 \
		--name=erase --rw=trim --bs=256k \
		--name=write --stonewall --rw=write --bs=4k --verify=crc32c \
		--name=cycle --stonewall --rw=trimwrite --bs=4k,4k,256k
	holds "$(chip programs) >= 256 && $(chip erases) >= 4"
	same "$(chip violations)" 0
}

# parity_agrees PART
parity_agrees() {
	load_chip "part=$1,errors=0,$SOUND" size=16M
	nandwrite -q "$MTD" data
	same "$(nanddump -qno -l 262144 "$MTD" |
		"$BUILD/guest/parity" "$(mtd writesize)" "$(mtd oobsize)" \
			"$(mtd ecc_strength)")" 512
}

retry_recovers_aged_data() {
	local wrong_bytes

	load_chip "part=mlc,$SOUND" size=8M
	set_chip age_cycles 10000
	nandwrite -q "$MTD" data
	set_chip age_seconds "$YEAR_S"
	wrong_bytes=$(nanddump -qn -l 16384 "$MTD" | { cmp -l -n 16384 - data || :; } | wc -l)
	holds "$wrong_bytes > 32 * 2 * $(mtd ecc_strength)"
	read_back 16384
	same "$(mtd ecc_failures)" 0
}

# At the usual reference, hardly a cell of this page still reads as programmed.
faded_is_not_erased() {
	load_chip "part=slc,$SOUND" size=8M
	set_chip age_cycles 100000
	head -c 4096 data | nandwrite -q "$MTD" -
	set_chip age_seconds "$YEAR_S"
	read_back 4096
	same "$(nanddump -q -s 4096 -l 16384 "$MTD" | tr -d '\377' | wc -c)" 0
	same "$(mtd ecc_failures)" 0
}

too_many_errors_are_reported() {
	load_chip "part=slc,$SOUND" size=8M
	nandwrite -q "$MTD" data
	set_chip flip_bits 0 1 2000
	matches "$(nanddump -l 8192 "$MTD" 2>&1 >/dev/null)" 'uncorrectable .* 0x0*1000'
}

failing_blocks_get_marked() {
	load_chip "part=slc,$SOUND" size=8M
	set_chip fail_program 0
	nandwrite -qm "$MTD" data
	same "$(chip bad_blocks) $(mtd bad_blocks) $(chip program_failures)" "1 1 1"
	read_back 262144
	set_chip fail_erase 2
	matches "$(flash_erase "$MTD" 0x80000 1 2>&1 || :)" 'Input/output error'
	set_chip heal 2
	flash_erase "$MTD" 0x80000 1
	same "$(chip erase_failures)" 1
}

rules_are_enforced() {
	load_chip "part=mlc,$SOUND" size=8M
	dmesg -C
	dd if=data of="$MTD" bs=4k count=1 seek=9
	refuses 1 'Input/output error' dd if=data of="$MTD" bs=4k count=1 seek=3
	refuses 1 'Input/output error' dd if=data of="$MTD" bs=4k count=1 seek=9
	same "$(chip violations)" 2
	matches "$(dmesg)" 'cistern_nand: refused at block 0, page 3: .*order'
	matches "$(dmesg)" 'cistern_nand: refused at block 0, page 9: .*partial_programs'
}

# overwrite TIMES: the first page with the same data, as "nandbiterrs -o" does.
overwrite() {
	local i

	for ((i = 0; i < $1; i++)); do
		printf '%4096s' page 2>/dev/null 1<>"$MTD" || :
	done
}

overwrites() {
	load_chip "part=slc,$SOUND" size=8M
	dmesg -C
	overwrite 100
	holds "$(chip violations) >= 96 && $(dmesg | grep -c 'refused at') < 48"
	unload_chip
	load_chip "part=slc,partial_programs=255,$SOUND" size=8M
	overwrite 100
	same "$(chip programs) $(chip violations)" "100 0"
	same "$(head -c 4096 "$MTD" | xargs)" page
}

no_data_without_power() {
	load_chip "part=slc,$SOUND" size=8M
	set_chip cut_after 3 torn writes
	fails nandwrite -q "$MTD" data
	same "$(chip power) $(chip power_cuts) $(chip programs)" "off 1 3"
	fails dd if="$MTD" of=out bs=4k count=1
	same "$(stat -c %s out)" 0
	set_chip power on
	read_back 8192
	fails read_back 12288
	set_chip power off
	fails read_back 4096
	# EIO would have the block retired.
	refuses 1 shutdown dd if=data of="$MTD" bs=4k count=1 seek=64
	matches "$(flash_erase -N "$MTD" 0 1 2>&1 || :)" shutdown
}

write_protect() {
	load_chip "part=slc,$SOUND" size=8M
	set_chip write_protect 1
	fails nandwrite -qm "$MTD" data
	same "$(chip programs) $(chip bad_blocks)" "0 0"
	set_chip write_protect 0
	nandwrite -q "$MTD" data
}

# A sleep cannot end early, so this bound holds on any machine.
pacing_sleeps() {
	local sleeps seconds

	load_chip "part=slc,erase_ns=20000000,$SOUND" size=8M timing=real
	command time -o usage -f '%w %e' flash_erase -q "$MTD" 0 0
	read -r sleeps seconds <usage
	holds "$sleeps >= 32 && $seconds >= 32 * 0.02"
}

illegal_sequences_are_counted() {
	load_chip "part=slc,errors=0,$SOUND" size=8M
	exec 3<>/sys/kernel/debug/cistern_nand/bus
	defer eval 'exec 3>&-'
	echo "cmd 80 addr 0 0 0 0 write 68 69 cmd 11 cmd 80 addr 0 0 40 0 write 21 cmd 10 wait" >&3
	same "$(nanddump -qn -l 4096 "$MTD" | head -c 2 || :)" hi
	echo "cmd 00 addr 0 0 40 0 cmd 30 wait read 1" >&3
	same "$(cat <&3)" '!'
	refuses 1 'Protocol error' eval 'echo "cmd 80 addr 0 cmd d0" >&3'
	same "$(chip violations)" 1
	matches "$(dmesg | tail -n 1)" 'cistern_nand: refused .*: a command needs its whole address'
}

check "Linux identifies slc" identified slc nand 4096 768 262144 54
check "Linux identifies mlc" identified mlc mlc-nand 4096 768 262144 54
check "Linux identifies tlc" identified tlc mlc-nand 4096 768 262144 54
check "Linux identifies qlc" identified qlc mlc-nand 4096 768 524288 54
check "Linux identifies a part with 2K pages" identified mlc-2k mlc-nand 2048 64 262144 4
check "Linux identifies a part with small pages" \
	identified slc-2k,page_bytes=512,spare_bytes=16,wordlines=32 nand 512 16 16384 1
check "a large chip takes three row cycles" three_address_cycles
check "a partition takes data" a_partition_takes_data
check "nandwrite and nanddump go round bad blocks" skips_bad_blocks
check "nandflipbits' flips are corrected" flipped_bits_are_corrected
check "fio's mtd engine verifies" fio_verifies
check "our BCH gives Linux's parity at t=54" parity_agrees mlc
check "our BCH gives Linux's parity at t=8" parity_agrees mlc-4k
check "read retry recovers a year at rated life" retry_recovers_aged_data
check "a page that has faded is not taken for an erased one" faded_is_not_erased
check "too many errors are reported as such" too_many_errors_are_reported
check "failing blocks fail, and can be marked" failing_blocks_get_marked
check "page order and partial programs are enforced, and named" rules_are_enforced
check "the log is rate-limited, and a part can allow any overwrite" overwrites
check "a cut tears a page, and no data come without power" no_data_without_power
check "write protect" write_protect
check "timing=real sleeps through each erase" pacing_sleeps
check "the bus takes any command, and counts illegal ones" illegal_sequences_are_counted
finish
