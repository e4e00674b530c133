# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2016
#
# Grupp, Davis and Swanson, sections 3 and 4.

GRUPP_CELLS=(slc-1 mlc-1 mlc-2 tlc-3)
GRUPP_DIES=96
GRUPP_BUS_MB_S=9600

# grupp_row CELL CAPACITY READ WRITE: as the paper's text has them.
grupp_row() {
	row "${1^^}" "$2" "$(calc %.0f .capacity_gb "$1")" \
		"$3" "$(calc %.1f .read_latency_us.mean "$1")" \
		"$4" "$(calc %.0f .write_latency_us.mean "$1")"
}

grupp_projection() {
	say '## Grupp: the drive at 6.5 nm'
	{
		row Cell 'GB, published' Ours 'Read us, published' Ours \
			'Write us, published' Ours
		grupp_row slc-1 'about 4600' - -
		grupp_row mlc-1 'about 4600' - -
		grupp_row mlc-2 - 'at least 70' 1000
		grupp_row tlc-3 14000 'at least 100' 'over 2100'
	} | table
	say "Ours are \`cistern project\`'s. The paper's text gives capacities" \
		"5 to 7% above what its equation 1 does."
}

# grupp_saturated CELL WHAT KEY MODEL_KEY
grupp_saturated() {
	row "${1^^}" "$2" "$(calc %.0f "$4" "$1")" \
		"$(calc %.0f "$3" "$1-${2%%,*}")" \
		"$(calc %.2f "(\$a | $3) / (\$b | $4)" "$1-${2%%,*}" "$1")" \
		"$(calc '%.0f%%' "100 * (.chip | .read_ns + .program_ns + .erase_ns) /
			.elapsed_ns / $GRUPP_DIES" "$1-${2%%,*}")" \
		"$(calc '%.0f%%' "1e5 * (.chip | .bytes_read + .bytes_programmed) /
			.elapsed_ns / $GRUPP_BUS_MB_S" "$1-${2%%,*}")"
}

grupp_emulation() {
	local cell

	say '## Grupp: the 24 x 4 drive, saturated'
	{
		row Cell Load Equations Emulated Ratio 'Arrays busy' 'Buses busy'
		for cell in "${GRUPP_CELLS[@]}"; do
			grupp_saturated "$cell" 'write, MB/s' .write_mb_s .write_mb_s.mean
			grupp_saturated "$cell" 'read, kIOPS' '.iops / 1000' \
				'.read_iops.mean / 1000'
		done
	} | table
	say "Sequential writes and random 4 KiB reads through the whole FTL, 4,096" \
		"at a time, on the parts that \`cistern project --write-part\` writes."
	say "The equations keep three dies of each four busy and hide every" \
		"transfer; they have no erases, spare bytes or metadata. The emulated" \
		"drive can use all four, but each commit of the map waits for every die" \
		"to finish. On 96 dies that leaves the arrays idle for a quarter of the" \
		"time or more."
	say "A read also moves its parity, a fifth more bytes, and random reads" \
		"load the dies unevenly. These drives are young, so a unit lies within" \
		"one page. A worn MLC-2 or TLC-3 block spreads it over all the pages of" \
		"a wordline, and a read then senses two or three where the equations" \
		"sense one."
}

grupp() {
	local cell drive

	for cell in "${GRUPP_CELLS[@]}"; do
		cistern project --cell "$cell" --feature-nm 6.5 --json \
			--write-part "$cell.ini" >projection
		jq '.projections[0]' projection >"$cell"
		drive=(--part "$cell.ini" --size 8G --fill 10% --rewrite off
			--step fixed --queue-depth 4096)
		start "$cell-write" "${drive[@]}" --workload sequential \
			--warm-up 10x --writes 5x
		start "$cell-read" "${drive[@]}" --workload uniform --warm-up 0 \
			--read-percent 100 --requests 500000
	done
	finish_runs
	grupp_projection
	grupp_emulation
}
