#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Data through ublk on the module, for every preset and coding.
# guest: --timeout 900

# shellcheck source=tests/ublk.sh
. "$(dirname "$0")/../ublk.sh"

modprobe ublk_drv

declare -A bits=([slc]=1 [mlc]=2 [tlc]=3 [qlc]=4)

# "make test" has 128 short blocks, half full; "make soak" has the real part.
overwrite_and_verify() {
	local rate=${2/pslc/1} capacity_kb

	[[ $rate != off && $rate != auto ]] || rate=${bits[$1]}
	capacity_kb=$(awk "BEGIN { print 2048 * $rate }")
	if soaking; then
		chip_drive "$1" 128M --rewrite "$2"
	else
		chip_drive "$1,wordlines=8" $((4 * bits[$1]))M --rewrite "$2" \
			--capacity "${capacity_kb}K"
	fi
	fio_direct --rw=randwrite --bssplit=512/10:4k/30:12k/30:64k/30 \
		--loops=3 --verify=crc32c
	cistern stat "$MTD" --json | jq -e '.uncorrectable_reads == 0
		and .host_bytes_written > 2.9 * .capacity_bytes'
	stop_daemon
	same "$(chip violations)" 0
}

block_layer_features() {
	local queue

	chip_drive mlc 64M --capacity 32M
	queue=/sys/block/${ENDPOINT#/dev/}/queue
	same "$(blockdev --getsize64 --getss --getpbsz "$ENDPOINT" | xargs)" \
		'33554432 512 4096'
	same "$(<"$queue/write_cache") $(<"$queue/fua")" 'write back 1'
	noise model 1M
	dd if=model of="$ENDPOINT" bs=1M oflag=direct,dsync
	blkdiscard -f --offset 512 --length 9216 "$ENDPOINT"
	blkdiscard -f --zeroout --offset 65024 --length 1024 "$ENDPOINT"
	dd if=/dev/zero of=model seek=1 count=18 conv=notrunc
	dd if=/dev/zero of=model seek=127 count=2 conv=notrunc
	cmp -n 1M model "$ENDPOINT"
	blkdiscard -f "$ENDPOINT"
	cmp -n 1M /dev/zero "$ENDPOINT"
	sync "$ENDPOINT"
	same "$(stat_of "$MTD" .live_bytes)" 0
	same "$(</run/cistern/"${ENDPOINT#/dev/}")" "CISTERN_NAME=${MTD#/dev/}"
	refuses 1 'in use' cisternd "$MTD"
	stop_daemon
	no_ublk_device
}

real_timing_on_an_image() {
	new_drive drive.img mlc 64M
	serve drive.img --timing real --name $'a b\n/c'
	same "$(</run/cistern/"${ENDPOINT#/dev/}")" CISTERN_NAME=a_b__c
	fio_direct --rw=randwrite --size=2M --iodepth=128 --verify=crc32c
	holds "$(stat_of drive.img .daemon.modelled_ns) > 0"
	stop_daemon
}

dead_drive_is_read_only() {
	chip_drive mlc,wordlines=8,wear_factor=10000 8M --rewrite off \
		--retire limit --capacity 4M
	noise data 64K
	dd if=data of="$ENDPOINT" bs=64K oflag=direct,dsync
	fails fio_direct --rw=write --bs=128k --offset=1M --loops=100
	stop_daemon
	serve "$MTD"
	same "$(blockdev --getro "$ENDPOINT")" 1
	cmp -n 64K data "$ENDPOINT"
}

drives=(slc:off mlc:{auto,pslc} tlc:1.5 qlc:{off,1,3})
! soaking || drives+=(mlc:{off,1} tlc:{off,1,2} qlc:{1.5,2})
for drive in "${drives[@]}"; do
	check "fio verifies ${drive%:*} with --rewrite ${drive#*:}" \
		overwrite_and_verify "${drive%:*}" "${drive#*:}"
done
check "flush, FUA, discard and write-zeroes arrive" block_layer_features
check "an image is served with real timing" real_timing_on_an_image
check "a worn-out drive is a read-only device" dead_drive_is_read_only
finish
