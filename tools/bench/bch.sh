#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# BCH against Linux's lib/bch.c at -O3 -march=native, and against release 1.

# shellcheck source=tools/bench/lib.sh
. "$(dirname "$0")/lib.sh"

# Columns of bch.out. Release 1's paths follow ours in the same order.
linux=5 portable=6 avx2=7 avx512=8

# lowest COLUMN PEER-COLUMN JOBS: the least ratio among those jobs of mlc's code.
lowest() {
	awk -v ours="$1" -v peer="$2" -v jobs="^($3)$" '$2 == 54 && $4 ~ jobs {
		if (!least || $ours / $peer < least)
			least = $ours / $peer
	} END { print least }' bch.out
}

was_measured() {
	awk -v column="$1" '{ exit !$column }' bch.out
}

heading "BCH: MB/s, times Linux's, and in brackets times release 1's"
library=()
! has_release1 || library=("$RELEASE1/bench/bch.so")
# One job's speed can differ by a fifth between processes, so the best counts.
for _ in 1 2 3; do
	bch "${library[@]}"
done | awk -v first=$linux '{
	job = $1 " " $2 " " $3 " " $4
	if (!((job, first) in best))
		jobs[++n] = job
	for (i = first; i <= NF; i++)
		if ($i >= best[job, i] + 0)
			best[job, i] = $i
	last = NF
} END {
	for (j = 1; j <= n; j++) {
		printf "%s", jobs[j]
		for (i = first; i <= last; i++)
			printf " %s", best[jobs[j], i]
		print ""
	}
}' >bch.out

printf '  %-24s %6s %20s %20s %20s\n' "m, t, bytes: job" Linux portable AVX2 AVX-512
awk -v first=$portable -v last=$avx512 -v linux=$linux '{
	job = $4 == "encode" ? $4 : $4 ($4 == 1 ? " error" : " errors")
	printf "  %-24s %6.0f", $1 ", " $2 ", " $3 ": " job, $linux
	for (i = first; i <= last; i++) {
		printf $i ? " %6.0f %5.1fx" : "%13s-", $i ? $i : "", $i / $linux
		printf $(i + 3) ? " (%4.2f)" : "       ", $(i + 3) ? $i / $(i + 3) : 0
	}
	print ""
}' bch.out

heading "BCH(4798, 4096, 54), and then all codes"
if was_measured $avx2; then
	figure "AVX2 over Linux, 27 errors" %.1fx "$(lowest $avx2 $linux 27)" at-least 6
	figure "AVX2 over Linux, 54 errors" %.1fx "$(lowest $avx2 $linux 54)" at-least 5
fi
if was_measured $avx512; then
	figure "AVX-512 over Linux, encode and clean decode" %.1fx \
		"$(lowest $avx512 $linux 'encode|0')" at-least 6
	figure "AVX-512 over Linux, 1 to 4 errors" %.1fx \
		"$(lowest $avx512 $linux '[1-4]')" at-least 15
fi
# Unchanged code differs by several percent from one job to the next.
if was_measured $((avx512 + 3)); then
	figure "AVX-512 over release 1, the worst job of mlc's code" %.2fx \
		"$(lowest $avx512 $((avx512 + 3)) '.*')" at-least 0.97
	figure "AVX-512 over release 1, the mean of all jobs" %.2fx \
		"$(awk -v i=$avx512 '{ sum += log($i / $(i + 3)) }
			END { print exp(sum / NR) }' bch.out)" at-least 1
	figure "AVX-512 over release 1, the worst of all jobs" %.2fx \
		"$(awk -v i=$avx512 '{ print $i / $(i + 3) }' bch.out |
			sort -g | sed -n 1p)"
fi
figure "the worst of any code, job and path, over Linux" %.1fx \
	"$(awk -v first=$portable -v last=$avx512 -v linux=$linux '{
		for (i = first; i <= last; i++)
			if ($i) print $i / $linux
	}' bch.out | sort -g | sed -n 1p)" at-least 1
