#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A kernel without ublk: Debian's 6.1 serves the module and nandsim over NBD.
# guest: --kernel 6.1

# shellcheck source=tests/ublk.sh
. "$(dirname "$0")/../ublk.sh"

says_so() {
	new_drive drive.img mlc 64M
	cp drive.img before.img
	refuses 1 '^cisternd: drive.img: .*no ublk.*--nbd' cisternd drive.img
	cmp drive.img before.img
}

# round_trip TARGET [FORMAT-OPTION]...
round_trip() {
	cistern format "$@"
	noise data 1M
	defer end_daemon
	serve "$1" --nbd sock
	nbdcopy data "$URI"
	same "$(stat_of "$1" .host_bytes_written)" 1048576
	kill_daemon
	serve "$1" --nbd sock
	drive_holds data
	stop_daemon
}

on_the_module() {
	load_chip part=mlc size=64M
	round_trip "$MTD" --capacity 4M --rewrite 1
}

on_nandsim() {
	load_nandsim id_bytes=0x20,0xa2,0x00,0x15
	round_trip "/dev/$NANDSIM" --capacity 4M --ecc "$1"
	refuses 1 '--force' cistern format "/dev/$NANDSIM" --ecc "$2"
}

check "cisternd says that there is no ublk, and what to do" says_so
check "NBD serves the module" on_the_module
check "NBD serves nandsim with our ECC" on_nandsim bch driver
check "NBD serves nandsim with the driver's" on_nandsim driver bch
finish
