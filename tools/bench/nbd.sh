#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# fio over NBD against "nbdkit memory". Every drive is 1 GiB of mlc, overwritten
# until collection is steady. Half full means that live data take half of the
# cells: 512 MiB plain, or 256 MiB water-filled at one bit per cell.

# shellcheck source=tools/bench/lib.sh
. "$(dirname "$0")/lib.sh"

jobs=(randread randwrite read write)
declare -A live_mib=([memory]=512 [serial]=512 [plain]=512 [default]=512 [water]=256
	[ram]=512 [disk]=512 [full]=816)
servers=()

# add_drive NAME DIRECTORY [FORMAT OPTION]...
add_drive() {
	new_drive "$2/$1.img" mlc 1G "${@:3}"
	serve "$2/$1.img" --nbd "$1.sock"
	servers+=("$DAEMON")
	nbd_fio "$1" empty --rw=write --bs=1M --io_size=1G
	nbd_fio "$1" empty --rw=randwrite --bs=4k --iodepth=32 --io_size=640M
	nbd_fio "$1" empty --rw=read --bs=1M
}

# add_ram_disk NAME [NBDKIT OPTION]...
add_ram_disk() {
	nbdkit --foreground --unix "$1.sock" --pidfile "$1.pid" "${@:2}" memory 1G &
	servers+=($!)
	wait_for 60 test -s "$1.pid"
	nbd_fio "$1" empty --rw=write --bs=1M
}

stop_servers() {
	kill "${servers[@]}"
	wait "${servers[@]}"
	servers=()
}

# nbd_fio NAME FILTER OPTION...
nbd_fio() {
	run_fio "$2" --ioengine=nbd --uri="nbd+unix:///?socket=$1.sock" \
		--size="${live_mib[$1]}M" "${@:3}"
}

# measure NAME JOB
measure() {
	local shape=(--bs=1M --iodepth=4)

	[[ $2 != rand* ]] || shape=(--bs=4k --iodepth=32)
	nbd_fio "$1" "$IOPS" --rw="$2" "${shape[@]}" --time_based --runtime=1
}

# measure_all ROUNDS NAME...
#
# Takes the mean of rounds in turns, so that whatever else the machine does
# falls on all alike.
measure_all() {
	local job name iops

	for job in "${jobs[@]}"; do
		for _ in $(seq "$1"); do
			for name in "${@:2}"; do
				iops=$(measure "$name" "$job")
				results[$name.$job]=$((${results[$name.$job]:-0} + iops))
			done
		done
		for name in "${@:2}"; do
			results[$name.$job]=$((${results[$name.$job]} / $1))
		done
	done
}

# rates LABEL NAME
rates() {
	row "$1" "${results[$2.randread]}" "${results[$2.randwrite]}" \
		"${results[$2.read]}" "${results[$2.write]}"
}

# ratios NAME PEER GOAL...: a goal for each job, or an empty word.
ratios() {
	local goals=("${@:3}") i

	for i in "${!jobs[@]}"; do
		figure "${jobs[i]}: $1 over $2" %.2fx \
			"${results[$1.${jobs[i]}]} / ${results[$2.${jobs[i]}]}" \
			${goals[i]:+at-least "${goals[i]}"}
	done
}

# latency LABEL NAME JOB DEPTH
latency() {
	local cells

	cells=$(nbd_fio "$2" "($IOPS), (.${3#rand}.lat_ns.percentile |
		.[\"50.000000\", \"99.000000\", \"99.900000\"] / 1000 | round)" \
		--rw="$3" --bs=4k --iodepth="$4" --lat_percentiles=1 \
		--time_based --runtime=2)
	mapfile -t cells <<<"$cells"
	row "$1, $3, $4" "${cells[@]}"
}

disk=$(mktemp -d "$BUILD/bench/disk.XXXXXX")
defer rm -rf "$disk"

add_ram_disk memory
add_ram_disk serial --threads=1
add_drive default .
add_drive plain . --rewrite off
add_drive water . --rewrite 1
measure_all 3 memory serial default plain water
stop_servers
rm -f ./*.img
add_drive ram . --rewrite off
add_drive disk "$disk" --rewrite off
measure_all 8 ram disk
stop_servers
rm -f ./*.img ./*.sock ./*.pid "$disk"/*
bare_disk=$(run_fio "$IOPS" --filename="$disk/file" --size=256M --overwrite=1 \
	--rw=write --bs=1M --fdatasync=64 --time_based --runtime=2)

heading "fio over NBD, half full, AVX2: requests a second"
row "" "4K randread" "4K randwrite" "1M read" "1M write"
rates "nbdkit memory" memory
rates "nbdkit memory, one thread" serial
rates "default format" default
rates "plain" plain
rates "water-filled" water
rates "plain, in RAM" ram
rates "plain, on a disk" disk
row "a bare file there, $(df --output=fstype "$disk" | sed 1d)" - - - "$bare_disk"
echo
for name in default plain; do
	ratios "$name" memory 0.7 0.7 '' ''
done
ratios disk ram '' 0.8 '' 0.75
ratios water plain 0.5 0.5 0.5 0.5

add_ram_disk memory
add_drive full .
heading "4 KiB latency over NBD in steady state, in microseconds"
row "server, job, depth" "a second" p50 p99 p99.9
for depth in 1 32; do
	for job in randwrite randread; do
		latency "memory" memory "$job" "$depth"
		latency "80% full" full "$job" "$depth"
	done
done
stop_servers
