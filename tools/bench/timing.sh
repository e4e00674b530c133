#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# fio's mean latency under "cisternd --timing real" beside the model's. The
# transport's own is that of requests of the same size that reach no flash:
# reads of a range never written. It goes through NBD, or with the argument
# "ublk" through that, which takes root and a kernel that runs at full speed.

# shellcheck source=tools/bench/lib.sh
. "$(dirname "$0")/lib.sh"

ROUNDS=5

# mean_us OPTION...
mean_us() {
	run_fio '(.read.lat_ns.mean + .write.lat_ns.mean) / 1000' "${engine[@]}" \
		--size=16M --time_based --runtime=1 "$@"
}

model_so_far() {
	stat_of drive.img '.daemon | "\(.modelled_ns) \(.timed_requests)"'
}

# one_round BYTES OPTION...: prints the ratio, and fio's, the transport's and
# the model's latency.
one_round() {
	local own fio before after model

	own=$(mean_us --bs="$1" --rw=randread --offset=16M)
	before=$(model_so_far)
	fio=$(mean_us --bs="$1" "${@:2}")
	after=$(model_so_far)
	model=$(calc "(${after% *} - ${before% *}) / (${after#* } - ${before#* }) / 1000")
	printf '%.2f %.0f %.0f %.0f\n' "$(calc "($fio - $own) / $model")" \
		"$fio" "$own" "$model"
}

# measure LABEL BYTES OPTION...: reports the median round.
measure() {
	local round ratio fio own model

	for ((round = 0; round < ROUNDS; round++)); do
		one_round "${@:2}"
	done | sort -n >rounds
	read -r ratio fio own model < <(sed -n "$((ROUNDS / 2 + 1))p" rounds)
	figure "$1: ($fio - $own) / $model" %.2fx "$ratio" at-most 1.1
}

new_drive drive.img mlc 128M --rewrite off
if [[ ${1:-} == ublk ]]; then
	serve drive.img --timing real
	engine=(--filename="$ENDPOINT" --direct=1 --ioengine=libaio)
else
	serve drive.img --timing real --nbd drive.sock
	engine=(--ioengine=nbd --uri="$URI")
fi
run_fio empty "${engine[@]}" --rw=write --bs=1M --size=16M --end_fsync=1

heading "Real timing on mlc, mean microseconds: (fio - transport) / model"
measure "4 KiB reads" 4k --rw=randread
measure "64 KiB reads" 64k --rw=randread
measure "4 KiB writes" 4k --rw=randwrite
measure "4 KiB writes, depth 16" 4k --rw=randwrite --iodepth=16
stop_daemon
