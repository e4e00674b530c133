#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What grows with the drive: memory, the reads that open it, and the time that a
# request takes. Then the largest drives, as sparse images.

# shellcheck source=tools/bench/lib.sh
. "$(dirname "$0")/lib.sh"

# private_mib PID: of a process and its descendants, without the image's pages or
# the kernel's tables that map them.
private_mib() {
	local total child

	total=$(awk '/^RssAnon:/ { print $2 / 1024 }' \
		"/proc/$1/status")
	for child in $(pgrep -P "$1"); do
		total+=" + $(private_mib "$child")"
	done
	calc "$total"
}

# measure GIB: on a full drive of that raw size.
measure() {
	local live_mib=$(($1 * 816))

	new_drive drive.img mlc "$1G"
	run_engine "rate$1" drive.img "$live_mib" fill churn randread randwrite \
		randread randwrite
	run_engine "clean$1" drive.img "$live_mib" cut
	for _ in 1 2 3 4; do
		run_engine "cut$1" drive.img "$live_mib" cut
	done
	same "${results[cut$1.recovered]}" 1

	serve drive.img --nbd drive.sock
	run_fio empty --ioengine=nbd --uri="$URI" \
		--rw=randrw --bs=4k --iodepth=32 --time_based --runtime=2
	results[memory$1]=$(private_mib "$DAEMON")
	stop_daemon
	rm drive.img
}

# timed LABEL COMMAND...
timed() {
	local start=$EPOCHREALTIME

	"${@:2}" >/dev/null
	figure "$1" "%.2f s" "$EPOCHREALTIME - $start" at-most 10
}

# NBD cannot discard more than 4 GiB in one request.
discard_all() {
	run_fio empty --ioengine=nbd --uri="$URI" \
		--rw=trim --bs=1G
}

measure 1
measure 10

heading "A full drive of 1 GiB and of 10 GiB"
for gib in 1 10; do
	figure "daemon's memory, $gib GiB" "%.1f MiB" "${results[memory$gib]}"
done
figure "daemon's memory for each further GiB" "%.2f MiB" \
	"(${results[memory10]} - ${results[memory1]}) / 9" at-most 1.5
for gib in 1 10; do
	figure "pages read to open $gib GiB after a clean stop" %.3f%% \
		"${results[clean$gib.open_percent]}" at-most 1
	figure "pages read to open $gib GiB, the worst of 4 cuts" %.3f%% \
		"${results[cut$gib.open_percent]}" at-most 1
done
for job in randread randwrite; do
	figure "time for a $job, 10 GiB over 1 GiB" %.2fx \
		"${results[rate1.$job]} / ${results[rate10.$job]}" at-most 1.5
done

heading "A sparse 1 TiB image"
timed create cistern create drive.img --part mlc --size 1T
timed format cistern format drive.img
timed open serve drive.img --nbd drive.sock
timed "discard whole" discard_all
figure "daemon's memory" "%.1f MiB" "$(private_mib "$DAEMON")"
timed stop stop_daemon
figure "space that the image takes" "%.1f MiB" "$(du -k drive.img | cut -f 1) / 1024"
