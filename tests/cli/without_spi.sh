#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The module for a kernel without SPI: Debian's headers with every SPI option
# taken out. Its other structures do not change, so the guest can load it.

# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"

build_without_spi() {
	local headers file

	headers=$(realpath "$("$TOP/tools/guest/fetch-kernel" 6.12)/headers")
	mkdir -p kernels/6.12
	touch kernels/6.12/release
	cp -a "$headers" kernels/6.12/headers
	ln -sfn "$(realpath "$headers/scripts")" kernels/6.12/headers/scripts
	ln -sfn "$(realpath "$headers/tools")" kernels/6.12/headers/tools
	for file in config/auto.conf generated/autoconf.h; do
		sed -i '/CONFIG_SPI[ =_]/d' "kernels/6.12/headers/include/$file"
	done
	CISTERN_KERNELS=$PWD/kernels "$TOP/tools/guest/build-module" 6.12 module -j2
}

needs_no_spi() {
	build_without_spi
	fails grep -i spi_ <(nm -u module/cistern_nand.ko)
	# shellcheck disable=SC2016 # for the guest's shell
	"$TOP/tools/guest/run" --share module bash -exc '
		modprobe nand
		insmod "$0" part=w25n01gv size=1M
		grep -x raw /sys/class/mtd/mtd0/cistern/face
		echo spi >/sys/module/cistern_nand/parameters/face && exit 1
		dmesg | grep "face: spi needs .*CONFIG_SPI_MEM"' "$PWD/module/cistern_nand.ko"
}

if soaking; then
	check "the module builds and loads without SPI" needs_no_spi
else
	skip "the module builds and loads without SPI" "a second build; make soak runs it"
fi
finish
