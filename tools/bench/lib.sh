# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What the parts of the benchmark share, on top of the tests' helpers. A part
# runs in a scratch directory in RAM, and stops at the first command that fails.

# shellcheck source=tests/lib.sh
TMPDIR=${BENCH_RAM:-/dev/shm} . "$(dirname "${BASH_SOURCE[0]}")/../../tests/lib.sh"
# shellcheck source=tests/daemon.sh
. "$TOP/tests/daemon.sh"
set -e
shopt -s inherit_errexit
PATH=$BUILD/bench:$PATH

RELEASE1=$BUILD/bench/release1/build

has_avx512() {
	grep -qw avx512f /proc/cpuinfo
}

# use_path AVX2|AVX-512: for every program that is started from here on.
use_path() {
	unset BENCH_NO_AVX512 GLIBC_TUNABLES
	[[ $1 == AVX2 ]] && has_avx512 || return 0
	export BENCH_NO_AVX512=1
	export GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX512F,-AVX512VL,-AVX512BW,-AVX512DQ
}
use_path AVX2

# Succeeds if release 1 was built, and otherwise says what that means.
has_release1() {
	[[ -x $RELEASE1/cistern ]] && return
	echo "  NOT MEASURED: all comparisons with release 1, which is built from" \
		"git history that this tree lacks. Use a full clone."
	return 1
}

heading() {
	printf '\n%s\n' "$*"
}

# calc EXPRESSION
calc() {
	awk "BEGIN { printf \"%.10g\", $1 }"
}

# figure LABEL FORMAT EXPRESSION [at-least|at-most GOAL]: one line of results.
figure() {
	local value verdict=

	value=$(calc "$3")
	case ${4-} in
	at-least) verdict=$(calc "($value >= $5)") ;;
	at-most) verdict=$(calc "($value <= $5)") ;;
	esac
	# shellcheck disable=SC2059 # the caller's format
	printf '  %-52s %14s' "$1" "$(printf "$2" "$value")"
	case $verdict in
	1) printf '   met: %s %s' "${4/-/ }" "$5" ;;
	0) printf '   MISSED: %s %s' "${4/-/ }" "$5" ;;
	esac
	echo
}

# row LABEL CELL...: one line of a table.
row() {
	printf '  %-28s' "$1"
	shift
	printf ' %12s' "$@"
	echo
}

# keep_highest NAME VALUE: in the associative array "results".
declare -A results
keep_highest() {
	results[$1]=$(calc "($2 > ${results[$1]:-0} ? $2 : ${results[$1]:-0})")
}

# run_engine PREFIX IMAGE LIVE_MIB STEP...: its lines go to results[PREFIX.NAME].
run_engine() {
	local name value

	engine "${@:2}" >engine.out
	while read -r name value; do
		keep_highest "$1.$name" "$value"
	done <engine.out
}

# run_fio FILTER OPTION...: prints what jq's FILTER makes of the job's results.
run_fio() {
	fio --name=bench --output-format=json --output=fio.json --norandommap \
		--randrepeat=0 "${@:2}" >/dev/null
	# The nbd engine greets ahead of the JSON.
	sed -n '/^{/,$p' fio.json | jq -r ".jobs[0] | $1"
}

# For run_fio: requests a second.
# shellcheck disable=SC2034
IOPS='.read.iops + .write.iops | round'
