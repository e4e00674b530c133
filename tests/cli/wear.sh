#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# cistern wear, in each of its forms.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"

# Two dies of 128 blocks, all at 100 cycles but block 130.
{
	cistern create d.img --size 64M \
		--part mlc,channels=1,dies_per_channel=2,bad_blocks_ppm=0,defects_milli=0
	cistern age d.img --cycles 100
	cistern age d.img --cycles 900 --block 130
} >/dev/null

on_terminal() {
	TERM=xterm script -qec "$*" /dev/null
}

json_shows_the_worn_block() {
	cistern wear d.img --json >wear.json
	same "$(jq -c '[.blocks, .erase_count_min, .erase_count_max]' wear.json)" '[256,100,1000]'
	same "$(jq -c '.dies[1].heat_map[1:4]' wear.json)" '[100,1000,100]'
	same "$(jq -c '.histogram | [first.blocks, last.blocks]' wear.json)" '[255,1]'
}

one_block_in_many_still_shows() {
	cistern create large.img --part mlc,bad_blocks_ppm=0,defects_milli=0 --size 8G
	cistern age large.img --cycles 50 --block 0
	matches "$(cistern wear large.img)" ' 90+$'
}

a_pipe_gets_plain_text() {
	cistern wear d.img >text
	grep -Eq '^ +1 +107.0 +0  0090+$' text
	fails grep -q '[^ -~]' text
	holds "$(wc -L <text) <= 80"
}

colour_is_for_terminals_that_want_it() {
	matches "$(NO_COLOR='' on_terminal cistern wear d.img)" $'\e\\[48;5;'
	NO_COLOR=1 on_terminal cistern wear d.img >text
	fails grep -q $'\e' text
	grep -q 0090 text
}

looking_changes_nothing() {
	local before

	cistern format d.img
	before=$(md5sum d.img)
	cistern wear d.img --json --html page.html
	same "$(md5sum d.img)" "$before"
}

watch_follows_a_served_drive() {
	cistern format d.img
	serve d.img --nbd d.sock
	cistern wear d.img --watch >frames &
	wait_for 60 grep -q 'min 10[0-9],' frames
	cistern age d.img --cycles 5000
	wait_for 60 grep -q 'min 510[0-9],' frames
}

# figures PAGE TITLE...
figures() {
	local title

	for title in "${@:2}"; do
		grep -q "<h2>$title" "$1"
	done
	fails grep -Eiq '<script|src=|href=|url\(|[", ]-?(nan|inf)\b' "$1"
}

a_name_stays_text() {
	local name=$'<b>"&\xff.img'

	cp --sparse=always d.img "$name"
	cistern wear "$name" --html page.html --json | jq -e .target
	figures page.html Wear 'Error rate' Threshold
	grep -q '<h1>&#60;b&#62;&#34;&#38;�.img</h1>' page.html
}

a_simulation_adds_its_history() {
	cistern sim --part mlc --size 64M --fill 25% --workload uniform --writes 4x \
		--html page.html
	figures page.html Wear 'Error rate' Threshold 'Write amplification' \
		Latency 'Rewrite rates'
}

worn_drive_shows_its_levels_and_room() {
	new_drive q.img qlc,wordlines=8 32M
	same "$(stat_of q.img '[.health, .room_left_bytes == .capacity_bytes] | @tsv')" $'healthy\ttrue'
	cistern age q.img --cycles 8000
	serve q.img --nbd q.sock
	nbd_io 'write 0 8M' flush
	cistern stat q.img --json >stat.json
	jq -e '.health == "shrunk" and .writable and (.low_on_room | not) and
		.room_bytes < .capacity_bytes and .room_left_bytes == .room_bytes - 8388608 and
		(.level_blocks | keys | map(tonumber) | max < 16)' stat.json
	same "$(cistern wear q.img --json | jq -c '.level_blocks | keys')" \
		"$(jq -c '.level_blocks | keys' stat.json)"
	matches "$(cistern wear q.img)" 'levels in use: [0-9] in'
	matches "$(cistern stat q.img)" 'Note.*extrapolation'
	# The warning comes while writes still succeed.
	nbd_io "write 8M $(($(jq .room_left_bytes stat.json) * 9 / 10 & ~4095))" flush
	matches "$(cistern stat q.img)" '^Room left.*LOW'
	matches "$(cistern stat q.img)" 'will fail with ENOSPC'
	stop_daemon
	cistern wear q.img --html page.html
	figures page.html 'Levels in use'
	grep -q '<li>wear past' page.html
}

has_forecast() {
	[[ $(stat_of "$1" .life_left_s) != null ]]
}

# What took 30 days to write has used so much of the life.
stat_gives_the_time_left() {
	new_drive t.img mlc,wordlines=8,wear_factor=100 16M --rewrite off
	same "$(stat_of t.img .life_left_s)" null
	serve t.img --nbd t.sock
	nbd_io 'write 0 12M' 'write 0 12M' 'write 0 12M'
	stop_daemon
	if (($(stat -c %W t.img))); then
		wait_for 10 has_forecast t.img
		matches "$(cistern stat t.img)" '^Time left.* since this image file was made'
	fi
	cistern age t.img --time 30d
	cistern stat t.img --json |
		jq -e '.life_left_s / (30 * 86400 * (100 / .life_used_percent - 1)) | . > 0.9 and . < 1.1'
	matches "$(cistern stat t.img)" '^Time left +about [0-9.]+ years, at the 1.2 MiB a day'
}

bad_input_is_refused() {
	cistern format d.img
	cistern wear d.img --json >wear.json
	refuses 1 'absent.img' cistern wear absent.img
	refuses 1 'wear.json' cistern wear wear.json --watch
	refuses 1 'd.img.*exists' cistern wear d.img --html d.img
	refuses 1 'no/page.html.*cannot write' cistern wear d.img --html no/page.html
	refuses 2 'interval' cistern wear d.img --watch --interval 0
	refuses 2 'with --watch' cistern wear d.img --interval 5
	refuses 1 '/dev/stdout' cistern wear d.img --html -
	cistern stat d.img
}

check "JSON shows the worn block in its place" json_shows_the_worn_block
check "one worn block among thousands still shows" one_block_in_many_still_shows
check "a pipe gets 80 columns of ASCII" a_pipe_gets_plain_text
check "colour needs a terminal and no NO_COLOR" colour_is_for_terminals_that_want_it
check "looking changes nothing" looking_changes_nothing
check "--watch follows a served drive" watch_follows_a_served_drive
check "the page is self-contained, and a name stays text" a_name_stays_text
check "a simulation's page adds its history" a_simulation_adds_its_history
check "a worn drive shows its levels and its room" worn_drive_shows_its_levels_and_room
check "stat gives the time left" stat_gives_the_time_left
check "bad input is refused, and no page replaces an image" bad_input_is_refused
check "the manual's examples run" run_examples Documentation/wear.md
finish
