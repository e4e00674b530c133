#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Real NBD clients against an image.

# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

# One image passes through three clients and a restart between each.
round_trip() {
	local job=(--name=job --ioengine=nbd --rw=randwrite --bsrange=512-128k
		--iodepth=16 --verify=crc32c --randseed=7 --offset=4M --size=4M)

	new_drive drive.img "$1" 64M --rewrite "$2"
	noise data 4M
	serve drive.img --nbd sock --self-check
	nbdcopy --flush data "$URI"
	fio "${job[@]}" --uri="$URI" --loops=12
	fio "${job[@]}" --uri="$URI"
	nbd_io 'write -P 0xff 8M 1M' 'write -P 0x5a 9M 512'
	stop_daemon

	serve drive.img --nbd sock
	fio "${job[@]}" --uri="$URI" --verify_only
	nbd_io 'read -P 0xff 8M 1M' 'read -P 0x5a 9M 512' 'read -P 0 9217K 3K'
	drive_holds data
	stop_daemon
	same "$(stat_of drive.img .uncorrectable_reads)" 0
}

advertises_what_it_does() {
	new_drive drive.img mlc 64M --capacity 32M
	serve drive.img --nbd sock
	same "$ENDPOINT" sock
	nbdinfo --json "$URI" | jq -e '.exports[0] | ."export-size" == 33554432
		and .can_flush and .can_fua and .can_trim and .can_zero
		and .can_multi_conn and (.is_read_only | not)'
}

# The same commands go to a plain file, at any byte and of any length.
agrees_with_a_file() {
	local i offset bytes commands=() verbs

	RANDOM=5
	for ((i = 0; i < 400; i++)); do
		offset=$((RANDOM * 8 + RANDOM % 8)) bytes=$((1 + RANDOM % 9000))
		verbs=("write -P $((i % 256))" "write -f -P 255" "write -z"
			"write -z -u")
		commands+=("${verbs[RANDOM % 4]} -q $offset $bytes")
	done
	truncate -s 1M model
	URI=model nbd_io "${commands[@]}"
	new_drive drive.img mlc 64M
	serve drive.img --nbd sock
	nbd_io "${commands[@]}"
	drive_holds model
}

discards_stay_discarded() {
	new_drive drive.img mlc 64M --capacity 32M
	serve drive.img --nbd sock
	nbd_io 'write -P 1 0 32M' 'discard 512 8K' 'read -P 1 0 512' \
		'read -P 0 512 8K' 'read -P 1 8704 512' 'discard 0 32M' flush
	kill_daemon
	serve drive.img --nbd sock
	nbd_io 'read -P 0 0 32M'
	same "$(stat_of drive.img .live_bytes)" 0
}

# shows_holes CACHE: nbdcopy sends no flush, so its units are still buffered.
shows_holes() {
	new_drive drive.img mlc 64M --capacity 32M
	serve drive.img --nbd sock --cache "$1"
	same "$(nbdinfo --map "$URI" | xargs)" '0 33554432 3 hole,zero'
	nbd_io 'write 1M 1M' 'write 31M 1M' 'discard 1028K 8K'
	noise data 512
	nbdcopy data "$URI"
	same "$(nbdinfo --map --json "$URI" | jq -c 'map(select(.type == 0) | [.offset, .length])')" \
		'[[0,4096],[1048576,4096],[1060864,1036288],[32505856,1048576]]'
}

real_timing_is_modelled() {
	new_drive drive.img mlc 64M
	serve drive.img --nbd sock --timing real
	fio --name=job --ioengine=nbd --uri="$URI" --rw=randwrite --size=1M \
		--iodepth=32 --verify=crc32c
	cistern stat drive.img --json | jq -e '.daemon | .timing == "real"
		and .timed_requests >= 512 and .modelled_ns > 0'
}

works_in_any_nbdkit() {
	new_drive drive.img mlc 64M
	noise data 1M
	# shellcheck disable=SC2016 # nbdkit sets $uri
	nbdkit -U - "$BUILD/nbdkit-cistern-plugin.so" drive.img \
		--run 'nbdcopy data "$uri"'
	same "$(stat_of drive.img .recovered)" false
	serve drive.img --nbd sock
	drive_holds data
}

check "fio, nbdcopy and qemu-io round-trip plain mlc" round_trip mlc off
check "the same, water-filled" round_trip tlc,wordlines=16 1.5
check "the export offers flush, FUA, trim and zero" advertises_what_it_does
check "unaligned writes and zeroes agree with a file" agrees_with_a_file
check "flushed discards stay discarded" discards_stay_discarded
check "the map shows holes" shows_holes 0
check "also through the cache" shows_holes 1M
check "--timing real serves many requests at once" real_timing_is_modelled
check "the plugin works in a plain nbdkit" works_in_any_nbdkit
check "the examples of serving.md run" run_examples Documentation/serving.md
finish
