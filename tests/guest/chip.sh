#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# /dev/cisternN and sysfs: the same chip as in userspace, and hard to upset.
# guest: --memory 768M

# shellcheck source=tests/guest/lib.sh
. "$(dirname "$0")/lib.sh"

SCALE=1
! soaking || SCALE=30
head -c 256K /dev/urandom >data

# The kernel's memory in KiB that is neither free, a cache nor a process's.
kernel_kib() {
	echo 3 >/proc/sys/vm/drop_caches
	awk '/^MemTotal/ { n += $2 }
		/^(MemFree|Cached|AnonPages|SReclaimable)/ { n -= $2 }
		/ count:/ { n -= 4 * $2 } # free, on a list for one processor
		END { print n }' /proc/meminfo /proc/zoneinfo
}

# within_kib MARGIN BEFORE
within_kib() {
	(($(kernel_kib) - $2 < $1))
}

# same_as_userspace PART
same_as_userspace() {
	local result errors cuts

	load_chip "part=$1,wordlines=8,defects_milli=2000" size=4M seed=7
	result=$("$BUILD/guest/replay" $((1000 * SCALE)))
	read -r errors cuts <<<"$result"
	holds "$errors > 0 && $cuts > 0"
}

misuse() {
	load_chip size=8M
	"$BUILD/guest/misuse" "$CHIP"
}

# hammer DEVICE SEED [own]: a fair share of the requests must go each way.
hammer() {
	local requests=$((3000 * SCALE)) result served refused

	result=$("$BUILD/guest/hammer" "$1" "$requests" "${@:2}")
	read -r served refused <<<"$result"
	holds "$served > $requests / 20 && $refused > $requests / 20"
}

# hammer_both SEED PARAMETER...
hammer_both() {
	local other

	load_chip "${@:2}"
	hammer "$MTD" "$1" &
	other=$!
	hammer "$CHIP" "$1"
	wait "$other"
	hammer "$CHIP" "$1" own
	cat "$SYS"/{erase_count_*,rated_life_used_percent,wear} >/dev/null
	unload_chip
}

hammered() {
	local before

	before=$(kernel_kib)
	hammer_both 1 part=mlc-4k,wordlines=8 size=4M
	wait_for 20 within_kib 1024 "$before"
	note "$(($(kernel_kib) - before)) KiB more kernel memory afterwards"
	load_nandsim
	hammer_both 2 "backing=$NANDSIM" size=4M
}

write_32m() {
	head -c 32M /dev/zero | tr '\0' U | nandwrite -qn "$MTD" -
}

memory_follows_the_data() {
	local before empty full

	before=$(kernel_kib)
	load_chip part=slc,bad_blocks_ppm=0 size=256M
	empty=$(chip memory_bytes)
	within_kib 12288 "$before"
	write_32m
	full=$(chip memory_bytes)
	holds "$full - $empty > 32 * 2^20 && $full - $empty < 40 * 2^20"
	fails within_kib 32768 "$before"
	flash_erase -q "$MTD" 0 128
	holds "$(chip memory_bytes) - $empty < 2^20"
	write_32m
	unload_chip
	wait_for 20 within_kib 2048 "$before"
}

wear_in_sysfs() {
	load_chip part=mlc,bad_blocks_ppm=0 size=2M
	flash_erase -q "$MTD" 0 2
	set_chip age_cycles 100
	set_chip age_cycles 3199 0
	set_chip age_seconds 60
	same "$(chip erase_count_min) $(chip erase_count_max)" "100 3300"
	same "$(chip erase_count_total) $(chip erase_count_mean)" "4001 500.12"
	same "$(chip rated_life_used_percent) $(chip erases) $(chip clock_seconds)" "5.00 2 60"
	same "$(chip erase_count_histogram | sed -n '1p;$p' | xargs)" "100 300 7 3115 3315 1"
	same "$(od -An -v -w16 -tu4 "$SYS/wear" | awk '{ print $1 }' | xargs)" \
		"3300 101 100 100 100 100 100 100"
	same "$(dd if="$SYS/wear" bs=3 status=none | cksum)" "$(cksum <"$SYS/wear")"
}

bad_writes_to_sysfs() {
	local file words

	load_chip size=2M
	while read -r file words; do
		refuses 1 'Invalid argument|out of range' set_chip "$file" "$words"
	done <<-'END'
		age_cycles
		age_cycles -1
		age_cycles 1 8
		age_cycles 1 2 3
		age_cycles 4000000000
		age_seconds 1y
		age_seconds 18446744073709551615
		cut_after 1 gently
		cut_after 1 torn weak
		fail_erase 8
		flip_bits 0 64 1
		flip_bits 0 0 99999
		power maybe
		timing fast
		write_protect 7
	END
	same "$(chip erase_count_max) $(chip clock_seconds) $(chip cut_after)" "0 0 0"
}

every_file_is_documented() {
	load_chip size=2M
	same "$(sed -n 's|^What:.*/cistern/||p' "$TOP"/Documentation/ABI/*/sysfs-* | sort)" \
		"$(ls "$SYS")"
}

for part in slc mlc tlc qlc; do
	check "$part is the same chip as in userspace" same_as_userspace $part
done
check "malformed and forbidden ioctls get their errors" misuse
check "two processes hammer both devices" hammered
check "memory follows the data, and all comes back" memory_follows_the_data
check "sysfs shows the wear" wear_in_sysfs
check "bad writes to sysfs change nothing" bad_writes_to_sysfs
check "every file in sysfs is documented" every_file_is_documented
finish
