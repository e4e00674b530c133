# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Zhang's water-filling, section IV.

# Bits per cell, then n, k and l, then the levels that a write takes with
# water-filling and, where the paper says, with floating codes.
ZHANG_CODES=('1 1 1 2 1' '1.5 2 3 2 2 2' '2 1 1 4 3 4' '3 1 1 8 7')
declare -A ZHANG_LEVELS=([mlc]=4 [tlc]=8 [qlc]=16)

# zhang_each COMMAND: for every code that fits twice in a part's levels.
zhang_each() {
	local part code rate n k l delta floating q

	for part in mlc tlc qlc; do
		for code in "${ZHANG_CODES[@]}"; do
			read -r rate n k l delta floating <<<"$code"
			q=${ZHANG_LEVELS[$part]}
			((2 * delta >= q)) || "$1"
		done
	done
}

zhang_start() {
	start "$part-$rate" --part "$part" --size 128M --rewrite "$rate" \
		--fill 10% --workload sequential --writes 200x
}

zhang_row() {
	row "$q" "$rate" "$n, $k, $l" \
		"$([[ $floating ]] && echo $(((q - 1) / floating)) || echo -)" \
		$(((q - 1) / delta)) "$(probe writes "$n" "$k" "$l" "$q")" \
		"$(calc %.1f '.chip | 1 + .rewrites / .first_programs' "$part-$rate")"
}

zhang() {
	zhang_each zhang_start
	finish_runs

	say '## Zhang: writes per erase'
	{
		row Levels 'Bits per cell' 'n, k, l' 'Floating codes, published' \
			'Water-filling, published' 'Our code' 'Our drive'
		zhang_each zhang_row
	} | table
	say "The published counts are equation 5's, which rounds down; equations" \
		"8 and 11 round up by a slip. We did not run floating codes. \"Our" \
		"code\" is the fewest writes in 1,000 random trials. \"Our drive\" is" \
		"the chip's own count of programs per wordline and erase under" \
		"sequential writes, which the FTL's metadata pull down: they are" \
		"written once."
}
