#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# BCH against Linux's lib/bch.c at -O3 -march=native.

# shellcheck source=tools/bench/lib.sh
. "$(dirname "$0")/lib.sh"

# lowest COLUMN CONDITION: the least ratio to Linux among those lines.
lowest() {
	awk -v column="$1" "$2"' && $column > 0 {
		if (!least || $column / $5 < least)
			least = $column / $5
	} END { print least + 0 }' bch.out
}

bch >bch.out

heading "BCH: MB/s, and times Linux's"
row "m, t, bytes: job" Linux portable AVX2 AVX-512
awk '{
	job = $4 == "encode" ? $4 : $4 ($4 == 1 ? " error" : " errors")
	printf "  %-28s %12.0f", $1 ", " $2 ", " $3 ": " job, $5
	for (i = 6; i <= 8; i++)
		printf $i ? " %5.0f %5.1fx" : "            -", $i, $i / $5
	print ""
}' bch.out

best=$(awk '{ for (i = NF; !$i; i--); print i; exit }' bch.out)
heading "BCH(4798, 4096, 54) on the best path, over Linux"
# shellcheck disable=SC2016 # awk's fields
{
	figure "encode and clean decode" %.1fx \
		"$(lowest "$best" '$2 == 54 && $4 ~ /^(encode|0)$/')" at-least 6
	figure "1 to 4 errors" %.1fx \
		"$(lowest "$best" '$2 == 54 && $4 ~ /^[1-4]$/')" at-least 15
	figure "27 and 54 errors" %.1fx \
		"$(lowest "$best" '$2 == 54 && $4 ~ /^(27|54)$/')" at-least 5
}
figure "the worst of any code, job and path" %.1fx \
	"$(for path in $(seq 6 "$best"); do lowest "$path" 1; done |
		sort -g | sed -n 1p)" at-least 1
