#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Drives on NAND that is not ours: Linux's nandsim, through plain MTD.
# guest: --timeout 900

# shellcheck source=tests/ublk.sh
. "$(dirname "$0")/../ublk.sh"

modprobe ublk_drv

# The ID bytes give the geometry. Partitions, in blocks, keep the drives small.
SMALL=id_bytes=0x20,0x33
PAGES_2K=id_bytes=0x20,0xa2,0x00,0x15
PAGES_4K=id_bytes=0x20,0xdc,0x00,0x26
MLC_4K=id_bytes=0x20,0xdc,0x04,0x26

serve_mtd() {
	defer end_daemon
	serve "$@"
}

# put FILE, holds_file FILE: through ublk.
put() {
	dd if="$1" of="$ENDPOINT" bs=256k oflag=direct conv=fsync status=none
}

holds_file() {
	cmp -n "$(stat -c %s "$1")" "$1" "$ENDPOINT"
}

# round_trip PAGE_BYTES MODE PARAMETER...
#
# Overwrites the drive until blocks are reused, and finds it again.
round_trip() {
	local raw=/dev/mtd0

	load_nandsim "${@:3}"
	same "$(</sys/class/mtd/mtd0/writesize)" "$1"
	cistern format "$raw" "$2" --capacity 2M
	serve_mtd "$raw"
	! soaking || fio_direct --rw=randwrite --bsrange=512-128k --loops=8 \
		--verify=crc32c
	for _ in 1 2 3 4; do
		noise model 2M
		put model
	done
	stop_daemon
	cistern stat "$raw" --json | jq -e '.bad_blocks == 0
		and .erase_count_max > 1 and .uncorrectable_reads == 0'
	cistern check "$raw" --json | jq -e '.units >= 512 and .damaged_units == 0'
	serve_mtd "$raw"
	holds_file model
	stop_daemon
	[[ $2 == --tags=data ]] || markers_are_blank "$1"
}

# markers_are_blank PAGE_BYTES: in the first 128 KiB, which hold data of ours.
markers_are_blank() {
	local oob marker=$(($1 > 512 ? 0 : 5))

	oob=$(</sys/class/mtd/mtd0/oobsize)
	nanddump -q -n -o -l 131072 /dev/mtd0 |
		od -An -v -tx1 -w$(($1 + oob)) >pages
	same "$(cut -d' ' -f$(($1 + marker + 2)) pages | sort -u)" ff
	[[ $(cut -d' ' -f$(($1 + 10)) pages | sort -u) != ff ]]
}

keeps_to_its_partition_and_good_blocks() {
	local neighbour

	load_nandsim "$PAGES_2K" parts=4,64,4 badblocks=4,5,30,67 weakblocks=40:1
	noise fence 512K
	nandwrite -q /dev/mtd0 fence
	nandwrite -q /dev/mtd2 fence
	cistern format /dev/mtd1 --capacity 2M --json | jq -e '.bad_blocks >= 4'
	serve_mtd /dev/mtd1 --nbd sock
	noise model 2M
	nbd_io 'write 0 2M'{,,,,,,}
	nbdcopy --flush model "$URI"
	kill_daemon
	same "$(stat_of /dev/mtd1 .bad_blocks)" 5
	same "$(</sys/class/mtd/mtd1/bad_blocks)" 5
	cistern check /dev/mtd1 --rebuild
	serve_mtd /dev/mtd1 --nbd sock
	drive_holds model
	for neighbour in /dev/mtd0 /dev/mtd2; do
		nanddump -q "$neighbour" | cmp - fence
	done
}

# corrects_or_fails ECC: in a few blocks, wrecks one page and nicks the next.
corrects_or_fails() {
	local block page flips=() damaged

	load_nandsim "$PAGES_4K" parts=36 bch=4
	cistern format /dev/mtd0 --ecc "$1" --capacity 2M
	serve_mtd /dev/mtd0
	noise model 2M
	put model
	stop_daemon
	for block in {7..12}; do
		page=$(((block * 64 + 10) * 4096))
		flips+=({0..7}@{$page,$((page + 1))} {0,1}@$((page + 4096)))
	done
	nandflipbits -q /dev/mtd0 "${flips[@]}"
	fails cistern check /dev/mtd0 --json >report.json
	damaged=$(jq .damaged_units report.json)
	holds "$damaged >= 1 && $damaged <= 6"

	serve_mtd /dev/mtd0
	dd if="$ENDPOINT" of=copy bs=4k iflag=direct conv=noerror,sync 2>dd.log
	same "$(grep -c 'Input/output error' dd.log)" "$damaged"
	same "$({ cmp -l model copy || :; } |
		awk '{ print int(($1 - 1) / 4096) }' | uniq | wc -l)" "$damaged"
	holds "$(stat_of /dev/mtd0 .corrected_bits) >= 2"
}

refuses_what_it_cannot_do() {
	load_nandsim "$PAGES_2K" parts=64,64
	refuses 1 'mtd0: .*level' cistern format /dev/mtd0 --rewrite 1
	refuses 1 'backing=mtd0' cistern age /dev/mtd0 --cycles 1
	refuses 1 'use /dev/mtd0$' cistern format /dev/mtd0ro
	refuses 1 'proc/mtd' cistern format /dev/mtd9
	cistern format /dev/mtd0 --ecc driver
	refuses 1 '--force' cistern format /dev/mtd0
	serve_mtd /dev/mtd0
	refuses 1 'in use' cisternd /dev/mtd0
	refuses 1 'in use' cistern format /dev/mtd0 --force
	stop_daemon

	modprobe ubi
	ubiattach -m 1
	defer ubidetach -m 1
	refuses 1 'ubidetach -m 1' cistern format /dev/mtd1 --force
}

spares_foreign_data() {
	load_nandsim "$PAGES_2K" parts=64
	noise foreign 128K
	nandwrite -q -s $((20 * 128 * 1024)) /dev/mtd0 foreign
	refuses 1 '--force' cistern format /dev/mtd0
	refuses 1 '--force' cistern format /dev/mtd0 --ecc driver
	nanddump -q -s $((20 * 128 * 1024)) -l 131072 /dev/mtd0 | cmp - foreign
	ubiformat -qy /dev/mtd0
	refuses 1 '--force' cistern format /dev/mtd0
	cistern format /dev/mtd0 --force
}

refuses_other_flash() {
	modprobe mtdram total_size=1024
	defer rmmod mtdram
	refuses 1 '"ram".*NAND' cistern format /dev/mtd0
}

fits_a_crowded_spare_area() {
	load_nandsim "$PAGES_2K" parts=40 bch=8
	refuses 1 '8-bit ECC needs.*--ecc-bits' cistern format /dev/mtd0 --ecc bch
	refuses 1 'a tag needs' cistern format /dev/mtd0 --ecc driver --tags spare
	refuses 1 'corrects 8 bits' cistern format /dev/mtd0 --ecc-bits 9
	matches "$(cistern format /dev/mtd0)" 'chose --ecc driver --tags data'
	cistern format /dev/mtd0 --force --ecc-bits 4 --json |
		jq -e '.ecc == "bch" and .ecc_strength_bits == 6'
	cistern check /dev/mtd0
}

# Each format follows one in another mode, whose data must be gone for good.
no_earlier_drive_comes_back() {
	local mode size=256 modes=('bch spare' 'driver spare') before

	! soaking || modes+=('driver data' 'bch spare')
	load_nandsim "$PAGES_2K" parts=40
	noise model 256K
	defer end_daemon
	for mode in "${modes[@]}"; do
		size=$((size + 256))
		cistern format /dev/mtd0 --force --capacity "${size}K" \
			--ecc "${mode% *}" --tags "${mode#* }"
		cistern check /dev/mtd0 --rebuild
		same "$(stat_of /dev/mtd0 .capacity_bytes)" $((size * 1024))
		serve /dev/mtd0
		cmp -n 256K /dev/zero "$ENDPOINT"
		put model
		stop_daemon
	done

	# A format in the same mode keeps each block's own erase count.
	before=$(stat_of /dev/mtd0 .erase_count_max)
	cistern format /dev/mtd0 --force --ecc "${mode% *}" --json |
		jq -e ".erase_count_max >= $before and .erase_count_min == 0"

	before=$(nanddump -q -n -o /dev/mtd0 | cksum)
	refuses 1 'capacity' cistern format /dev/mtd0 --force --tags data --capacity 99%
	same "$(nanddump -q -n -o /dev/mtd0 | cksum)" "$before"
}

# A board's root filesystem is mounted from a node with another name.
refuses_a_mount_under_any_name() {
	local source

	load_nandsim "$PAGES_2K" parts=40,40
	modprobe mtdblock
	defer rmmod mtdblock
	mknod /dev/root b 31 1
	defer rm /dev/root
	mkdir mnt
	defer umount -q "$PWD/mnt"
	for source in /dev/root mtd1; do
		mount -t jffs2 "$source" mnt
		refuses 1 'mounted from mtd1' cistern format /dev/mtd1 --force
		umount mnt
	done
}

runs_the_manual() {
	load_nandsim "$PAGES_2K" parts=128
	run_examples Documentation/real-nand.md 'sh guest'
}

for ecc in bch driver; do
	check "flipped bits on 4K pages, --ecc $ecc" corrects_or_fails "$ecc"
done
check "512-byte pages, --ecc bch" round_trip 512 --ecc=bch "$SMALL" parts=256
check "2K pages, --ecc driver" round_trip 2048 --ecc=driver "$PAGES_2K" parts=44
check "4K MLC of unknown pairing" round_trip 4096 --ecc=bch "$MLC_4K" parts=36
if soaking; then
	check "512-byte pages, --ecc driver" round_trip 512 --ecc=driver "$SMALL" parts=256
	check "512-byte pages, --tags data" round_trip 512 --tags=data "$SMALL" parts=256
	check "2K pages, --tags data" round_trip 2048 --tags=data "$PAGES_2K" parts=48
	check "4K MLC, --tags data" round_trip 4096 --tags=data "$MLC_4K" parts=100
	check "2K pages, --ecc bch" round_trip 2048 --ecc=bch "$PAGES_2K" parts=44
	check "4K pages, --ecc driver" round_trip 4096 --ecc=driver "$PAGES_4K" parts=36
fi
check "NBD on a partition with bad blocks" keeps_to_its_partition_and_good_blocks
check "refusals give the reason" refuses_what_it_cannot_do
check "format wants --force over foreign data" spares_foreign_data
check "flash that is not NAND is refused" refuses_other_flash
check "a crowded spare area" fits_a_crowded_spare_area
check "no earlier drive comes back" no_earlier_drive_comes_back
check "a mounted MTD is refused" refuses_a_mount_under_any_name
check "the examples of real-nand.md run" runs_the_manual
finish
