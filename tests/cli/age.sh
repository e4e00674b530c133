#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# cistern age past a part's rating leaves a drive that carries on.

# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

# written_drive PART BYTES: d.img, being served, holds the file "model".
written_drive() {
	new_drive d.img "$1,wordlines=8" 32M
	noise model "$2"
	serve d.img --nbd sock
	nbdcopy --flush model "$URI"
}

# carries_on PART CYCLES served|stopped
carries_on() {
	written_drive "$1" 3M
	[[ $3 == served ]] || stop_daemon
	cistern age d.img --cycles "$2" 2>errors
	[[ ! -s errors ]]
	[[ $3 != served ]] || stop_daemon
	cistern age d.img --time 1y
	same "$(stat_of d.img ".erase_count_min / $2 | floor")" 1
	serve d.img --nbd sock
	drive_holds model
	noise model 3M
	nbdcopy --flush model "$URI"
	drive_holds model
}

# warns_when_the_data_no_longer_fit served|stopped
warns_when_the_data_no_longer_fit() {
	written_drive qlc 20M
	[[ $1 == served ]] || stop_daemon
	cistern age d.img --cycles 20000 2>errors
	matches "$(<errors)" 'warning: d.img: .*20 MiB.* safely'
}

too_many_cycles_change_nothing() {
	new_drive d.img mlc 32M
	cp d.img before.img
	refuses 1 'at most 10000000 cycles' cistern age d.img --cycles 10000001
	cmp d.img before.img
}

check "mlc carries on at 25,000 cycles" carries_on mlc 25000 stopped
check "qlc carries on at 20,000 cycles" carries_on qlc 20000 stopped
check "so does a served drive" carries_on tlc 10000 served
check "data that no longer fit get a warning" warns_when_the_data_no_longer_fit stopped
check "so do those of a served drive" warns_when_the_data_no_longer_fit served
check "too many cycles change nothing" too_many_cycles_change_nothing
finish
