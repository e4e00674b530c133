#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Parts as their users type them, through the command line. The values are
# approximate.

# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

printf '%s\n' 'base = slc-2k' 'name = W25N01GV' 'planes = 1' \
	'page0_read_ns = 60000' 'rated_cycles = 100000' >spi.ini
printf '%s\n' 'base = tlc' 'name = B47R' 'page_bytes = 16384' \
	'spare_bytes = 1968' 'wordlines = 704' 'channels = 1' \
	'dies_per_channel = 1' 'planes = 4' 'rated_cycles = 3000' >3d.ini

raw_bytes() {
	rm -f d.img
	cistern create d.img --json "$@" 2>errors | jq .raw_bytes
}

takes_sizes_in_bits() {
	same "$(raw_bytes --part spi.ini --size 1Gbit)" $((128 << 20))
	[[ ! -s errors ]]
	same "$(raw_bytes --part spi.ini --size 1Gb)" $((1 << 30))
	matches "$(<errors)" 'warning: --size: 1Gb .* 1 GiB.* 128 MiB; write 1Gbit'
}

takes_the_size_from_the_part() {
	echo 'blocks = 1024' >>spi.ini
	same "$(raw_bytes --part spi.ini)" $((128 << 20))
	same "$(raw_bytes --part spi.ini --size 8M)" $((8 << 20))
	matches "$(cistern load --print --part spi.ini)" ' size=134217728$'
	cistern parts spi.ini,ecc_bits=4,fit=yes >printed.ini
	same "$(cistern parts printed.ini --json)" \
		"$(cistern parts spi.ini,ecc_bits=4,fit=yes --json)"
}

refuses_a_key_that_is_set_twice() {
	local create=(cistern create d.img --size 8M --part)

	refuses 1 'errors is given twice' "${create[@]}" slc --set errors=0 --set errors=1
	refuses 1 'planes is given twice' "${create[@]}" slc,planes=1 --planes 2
	"${create[@]}" spi.ini --planes 2
}

names_the_ecc_that_fits() {
	local bits

	cistern create d.img --part 3d.ini --size 8G
	refuses 1 'ecc_bits' cistern format d.img
	bits=$(cistern format d.img 2>&1 | grep -oE 'ecc_bits ?= ?3[0-9]' | tr -d ' ') || true
	new_drive fits.img "3d.ini,${bits:?},wordlines=8" 48M
}

# keeps_data PART CYCLES: written at that wear, and read a year later.
keeps_data() {
	new_drive d.img "$1" 48M --rewrite off
	cistern age d.img --cycles "$2"
	noise model 8M
	serve d.img --nbd sock
	nbdcopy --flush model "$URI"
	stop_daemon
	cistern age d.img --time 1y
	cistern check d.img
}

# fits_the_cells PART CYCLES
fits_the_cells() {
	keeps_data "$1" "$2" 2>errors
	matches "$(<errors)" 'cells have been fitted'
	serve d.img --nbd sock
	drive_holds model
}

warns_of_cells_that_fall_short() {
	cistern parts mlc-4k | sed 's/^rated_cycles.*/rated_cycles = 30000/' >mine.ini
	cistern create d.img --part mine.ini --size 8M --json 2>errors |
		jq -e '.warnings | length == 1'
	matches "$(<errors)" 'warning: mine.ini: data will be lost.* of 0\.00[1-9].* 30000 cycles.* 8-bit ECC is sized for 0\.00019.* 10[0-9]{3} cycles'
	cistern parts mine.ini,fit=yes --json | jq -e '.warnings == []
		and .rated_error_rate < .ecc_error_rate'
}

# life PART [OPTION]...: until death, at 15% full.
life() {
	cistern sim --part "$1,wordlines=8,wear_factor=100" --size 48M \
		--workload uniform --fill 15% --until-death --json "${@:2}"
}

gains_nothing_without_level_control() {
	local part=3d.ini,ecc_bits=33 plain

	life "$part" 2>errors | jq -e '.coded_bytes | del(.off, .pslc) | add > 0'
	matches "$(<errors)" 'takes level control from its base'
	plain=$(life "$part,modes=plain" | jq -e .host_bytes_written)
	same "$(life "$part,modes=plain" --rewrite off | jq .host_bytes_written)" "$plain"
	cistern create d.img --part "$part,modes=pslc,wordlines=8" --size 48M
	refuses 1 . cistern format d.img --rewrite 1
	cistern format d.img --rewrite pslc
}

runs_the_3d_preset() {
	new_drive d.img tlc-3d 8G
	holds "$(stat_of d.img .capacity_bytes) >= 5 * 2 ^ 30"
	noise model 40M
	serve d.img --nbd sock
	nbdcopy --flush model "$URI"
	kill_daemon
	serve d.img --nbd sock
	qemu-img dd -f raw -O raw bs=1M count=40 "if=$URI" of=read
	cmp read model
}

# The clock is all that a temperature changes, so the two images are the same.
ages_faster_when_hot() {
	local seconds

	cistern create hot.img --part mlc --size 8M
	cp hot.img cool.img
	seconds=$(cistern age hot.img --time 97.7h --temperature 60 --json |
		jq .equivalent_seconds)
	holds "($seconds / 31536000 - 1) ^ 2 < 0.005 ^ 2"
	cistern age cool.img --time "${seconds}s"
	cmp hot.img cool.img
	refuses 1 'only 37.. d left to run at 85 C' cistern age hot.img --time 1y --temperature 85
	refuses 2 'give --time' cistern age hot.img --cycles 1 --temperature 60
	refuses 2 '--temperature: .*70F' cistern age hot.img --time 1d --temperature 70F
	cmp hot.img cool.img
}

check "a size may be in bits, and 1Gb gets a warning" takes_sizes_in_bits
check "a part may state its size" takes_the_size_from_the_part
check "a key that is set twice is refused" refuses_a_key_that_is_set_twice
check "format names the ECC that fits the spare area" names_the_ecc_that_fits
check "cells are fitted to a weaker ECC" fits_the_cells 3d.ini,ecc_bits=33,wordlines=8 2900
check "cells are fitted to a longer life" fits_the_cells mlc-4k,rated_cycles=30000,wordlines=16 29000
check "cells given by hand that fall short get a warning" warns_of_cells_that_fall_short
check "a part without level control gains nothing from it" gains_nothing_without_level_control
check "the 3D preset formats and runs at 8 GiB" runs_the_3d_preset
check "heat ages a chip faster" ages_faster_when_hot
check "the manual's examples run" run_examples Documentation/parts.md
finish
