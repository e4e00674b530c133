#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Drives on the NAND of real boards: SPI-NAND under Linux's spinand driver, and
# controllers that leave no spare bytes or lose them.
# guest: --timeout 900

# shellcheck source=tests/ublk.sh
. "$(dirname "$0")/../ublk.sh"

modprobe ublk_drv
SIZE=5M
! soaking || SIZE=8M

# The NAND driver probes the chip again, with its power back, as at a boot.
reboot_chip() {
	chip face >/sys/module/cistern_nand/parameters/face
	find_chip
}

no_block_is_bad() {
	same "$(<"$SYS/../bad_blocks")" 0
}

load_board() {
	load_chip "part=$1,bad_blocks_ppm=0" size="$SIZE" "${@:2}"
}

# formats_as 'ECC TAGS': with no option.
formats_as() {
	cistern format "$MTD" --json >format.json
	same "$(jq -r '.ecc + " " + .tags' format.json)" "$1"
}

# write_until_cut ROUND: files whose fsync returned are copied to flushed/.
write_until_cut() {
	local i

	for ((i = 0; ; i++)); do
		noise file $((1 + (i * 37 + $1 * 11) % 40))K
		dd if=file of="mnt/$1.$i" bs=64k conv=fsync status=none || break
		mv file "flushed/$1.$i"
		((i != 1)) || set_chip cut_after $((60 + $1 * 53 % 200))
	done
	holds "$i >= 2"
}

mount_and_compare() {
	local file

	serve "$MTD"
	mount -t ext4 "$ENDPOINT" mnt
	for file in flushed/*; do
		cmp "$file" "mnt/${file#flushed/}"
	done
}

# survives_cuts 'ECC TAGS' PART [PARAMETER]...
survives_cuts() {
	local round rounds=1

	! soaking || rounds=3
	load_board "${@:2}"
	formats_as "$1"
	defer end_daemon
	serve "$MTD"
	make_filesystem ext4
	mkdir flushed
	for ((round = 1; round <= rounds; round++)); do
		write_until_cut "$round"
		same "$(chip power_cuts)" "$round"
		umount mnt
		end_daemon || :
		reboot_chip
		no_block_is_bad
		mount_and_compare
	done
	umount mnt
	fsck_clean ext4
	stop_daemon
	cistern check "$MTD" --rebuild
	reboot_chip
	no_block_is_bad
	same "$(stat_of "$MTD" .bad_blocks)" 0
	mount_and_compare
	umount mnt
	stop_daemon
}

# picks 'ECC TAGS' REASON PART [PARAMETER]...
picks() {
	load_board "${@:3}"
	formats_as "$1"
	matches "$(jq -r '.rejected_modes[-1]' format.json)" "$2"
}

# Moves the free bytes of each 2048 + 128 page down by one, from OOB byte 2 to 1.
shift_tags() {
	perl -e 'binmode STDIN; binmode STDOUT;
		while (read(STDIN, $_, 2176)) {
			print substr($_, 0, 2049), substr($_, 2050, 62), "\xff" x 65;
		}'
}

# A drive as release 1 made it on GigaDevice, with a tag on each marker.
make_endangered_drive() {
	load_board mt29f1g01abafd
	cistern format "$MTD" --ecc driver --tags spare --capacity 1M
	serve "$MTD"
	dd if=model of="$ENDPOINT" bs=256k oflag=direct conv=fsync status=none
	stop_daemon
	nanddump -q -o "$MTD" | shift_tags >dump
	unload_chip
	load_board gd5f1gq5ue
	nandwrite -q -o --skip-all-ffs "$MTD" dump
}

endangered_blocks() {
	cistern stat "$MTD" 2>&1 >/dev/null |
		sed -n 's/.* \([0-9]*\) blocks have data on .*next boot.*/\1/p'
}

warns_before_the_reboot() {
	local before

	noise model 256K
	defer end_daemon
	make_endangered_drive
	before=$(endangered_blocks)
	holds "$before >= 3"
	cistern check "$MTD" 2>&1 | grep 'next boot'
	serve "$MTD"
	cmp -n 256K model "$ENDPOINT"
	grep 'next boot' daemon.log

	# What is written from now on spares the markers, and still reads.
	noise model 1M
	dd if=model of="$ENDPOINT" bs=256k oflag=direct conv=fsync status=none
	stop_daemon
	holds "$(endangered_blocks) <= $before"
	serve "$MTD"
	cmp -n 1M model "$ENDPOINT"
	stop_daemon

	refuses 1 'marker' cistern format "$MTD" --force --ecc driver --tags spare
	cistern format "$MTD" --force
	same "$(endangered_blocks)" ''
	reboot_chip
	no_block_is_bad
}

check "ext4 and cuts on GD5F1GQ5UE" survives_cuts 'driver data' gd5f1gq5ue
if soaking; then
	check "ext4 and cuts on W25N01GV" survives_cuts 'driver spare' w25n01gv
	check "ext4 and cuts on MT29F1G01ABAFD" \
		survives_cuts 'driver spare' mt29f1g01abafd
	check "ext4 and cuts on F50L1G41LB" survives_cuts 'driver data' f50l1g41lb
	check "ext4 and cuts with no spare bytes" \
		survives_cuts 'driver data' slc-2k face=no-spare
	check "ext4 and cuts with lost spare bytes" \
		survives_cuts 'driver data' slc-2k face=lost-spare
fi
check "a controller that loses its spare bytes" \
	picks 'driver data' 'do not come back' slc-2k face=lost-spare
check "a drive with tags on its markers is warned of" warns_before_the_reboot
finish
