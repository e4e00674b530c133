#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Through /dev/mtdN a page is right or reported, whatever has happened to it.
# guest: --cpus 1

# shellcheck source=tests/guest/lib.sh
. "$(dirname "$0")/lib.sh"

SOUND=bad_blocks_ppm=0
NANDSIM_2K=id_bytes=0x20,0xa2,0x00,0x15
SEEDS=1 TRIALS=40
! soaking || SEEDS=12 TRIALS=1000
head -c 256K /dev/urandom >data

failures() {
	echo "$(<"$SYS/../ecc_failures")"
}

# right_or_reported PART SIZE [PARAMETER]: each block is one random case, and
# each test has seeds of its own.
right_or_reported() {
	local seed=$((100 * tap_count)) counts right=0 reported=0

	for (( ; seed < 100 * tap_count + SEEDS; seed++)); do
		load_chip "part=$1,$SOUND" "size=$2" "seed=$seed" "${@:3}"
		counts=$("$BUILD/guest/pages" aged "$MTD" "$SYS" "$seed")
		right=$((right + ${counts% *})) reported=$((reported + ${counts#* }))
		unload_chip
	done
	holds "$right > 0 && $reported > 0"
	note "$right reads were right and $reported reported"
}

# Far references would read the fifth page as the sixth, or, where there is no
# sixth, as erased.
lost_page_is_reported() {
	local block before=0

	load_chip "part=mlc,$SOUND" size=2M
	for block in 0 1; do
		dd if=data of="$MTD" bs=4k count=$((6 - block)) seek=$((64 * block))
		set_chip flip_bits "$block" 4 1000
		dd if="$MTD" of=page bs=4k count=1 skip=$((64 * block + 4))
		(($(failures) > before))
		before=$(failures)
		# What is delivered all the same is this page, as well as it reads.
		(($({ cmp -l -i 0:16384 -n 4096 page data || :; } | wc -l) <= 1000))
	done
}

weak_code_lasts_its_life() {
	load_chip "part=slc-2k,$SOUND" size=256K
	set_chip age_cycles 30000
	nandwrite -q "$MTD" data
	set_chip age_seconds $((365 * 86400))
	nanddump -q "$MTD" | cmp - data
	same "$(failures)" 0
}

flip_some() {
	"$BUILD/guest/pages" flipped "$1" 1 "$TRIALS" 2 3 4 5 6 1000
}

no_worse_than_nandsim() {
	local theirs ours

	# Linux logs each failure, and the console is slow.
	dmesg --console-off
	defer dmesg --console-on
	load_nandsim "$NANDSIM_2K"
	load_chip "part=slc-2k,errors=0,$SOUND" size=32M
	theirs=$(flip_some "/dev/$NANDSIM")
	ours=$(flip_some "$MTD")
	note "miscorrected with 2, 3, 4, 5, 6 and 1000 flips: $ours; nandsim $theirs"
	same "${ours%% *}" 0
	holds "${ours// /+} < ${theirs// /+}"
	fails grep -f "$TOP/tools/guest/warnings" <(dmesg)
}

# copy_raw FROM TO OFFSET: the data with their parity, which TO then corrects by.
copy_raw() {
	nandwrite -q -s "$3" --input-size=8192 "$1" data
	nanddump -qno -s "$3" -l 8192 "$1" | nandwrite -qno -s "$3" "$2" -
	nandflipbits -q "$2" "0@$3" "7@$(($3 + 600))" "3@$(($3 + 5000))"
	cmp -n 8192 -i "$3:0" "$2" data
	same "$(<"/sys/class/mtd/${2#/dev/}/ecc_failures")" 0
}

# as_linux_writes_them PART STRENGTH: which is also how release 1 did.
as_linux_writes_them() {
	load_nandsim "$NANDSIM_2K" "bch=$2"
	load_chip "part=$1,errors=0,$SOUND" size=1M
	same "$(<"$SYS/../oobavail")" "$(<"/sys/class/mtd/$NANDSIM/oobavail")"
	copy_raw "/dev/$NANDSIM" "$MTD" 0
	copy_raw "$MTD" "/dev/$NANDSIM" 262144
}

# Sixteen blocks of each.
while read -r -a chip; do
	check "right or reported on ${chip[0]%%,*} ${chip[2]:-}" right_or_reported "${chip[@]}"
done <<-END
	slc,wordlines=8 512K
	mlc,wordlines=4 512K
	tlc,wordlines=3 576K
	qlc,wordlines=2 512K
	slc-2k,wordlines=8 256K
	slc-2k,wordlines=8 256K face=no-spare
	mlc-2k,wordlines=4 256K
	mlc-4k,wordlines=4 512K
	slc-hs,wordlines=8 512K
	w25n01gv 2M
	gd5f1gq5ue 2M
	mt29f1g01abafd 2M
	f50l1g41lb 2M
END
check "a lost page reads neither as its neighbour nor as erased" lost_page_is_reported
check "a code of strength 1 gives right data after a year" weak_code_lasts_its_life
check "it miscorrects less than nandsim's Hamming code, and never two flips" no_worse_than_nandsim
check "pages pass to and from Linux's own BCH of strength 1" as_linux_writes_them slc-2k 1
if soaking; then
	check "the same at strength 4" as_linux_writes_them mlc-2k 4
fi
finish
