# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What the scripts that measure tables for the manual share. They print
# Markdown, which reads well enough on a terminal.

set -eEuo pipefail
shopt -s inherit_errexit lastpipe

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
BUILD=${BUILD:-$TOP/build}
RESULTS=$(mktemp -d)
export LC_ALL=C.UTF-8 PATH=$BUILD:$BUILD/reproduce:$PATH

clean_up() {
	local pids

	mapfile -t pids < <(jobs -pr)
	((${#pids[@]} == 0)) || kill "${pids[@]}"
	wait
	rm -rf "$RESULTS"
}

trap clean_up EXIT
cd "$RESULTS"

runs=()

# Waits for the oldest run, and fails if it did.
reap() {
	if ! wait "${runs[0]}"; then
		cat complaints >&2
		exit 1
	fi
	runs=("${runs[@]:1}")
}

# start NAME OPTION...: a simulation, one to a core, whose results go to NAME.
start() {
	((${#runs[@]} < $(nproc))) || reap
	cistern sim --json --seed 0 "${@:2}" >"$1" 2>>complaints &
	runs+=($!)
}

finish_runs() {
	while ((${#runs[@]})); do
		reap
	done
}

# calc FORMAT EXPRESSION [NAME...]: jq's arithmetic. $a, $b are the results.
calc() {
	local value

	value=$(jq -en --slurpfile a "${3:-/dev/null}" \
		--slurpfile b "${4:-/dev/null}" \
		"\$a[0] as \$a | \$b[0] as \$b | \$a | $2")
	# shellcheck disable=SC2059
	printf "$1" "$value"
}

# row CELL...
row() {
	local IFS=$'\t'

	echo "$*"
}

# Lines up rows, of which the first is the heading. An empty cell is a figure
# that could not be measured.
table() {
	awk -F '\t' '
		function line(r,  c, text) {
			for (c = 1; c <= columns; c++)
				text = text sprintf("| %-" width[c] "s ", cell[r, c])
			return text "|"
		}

		{
			columns = NF
			for (c = 1; c <= NF; c++) {
				cell[NR, c] = $c
				missing += $c == ""
				if (length($c) > width[c])
					width[c] = length($c)
			}
		}

		END {
			rule = line(0)
			gsub(/ /, "-", rule)
			print line(1) "\n" rule
			for (r = 2; r <= NR; r++)
				print line(r)
			print ""
			exit missing > 0
		}'
}

# say TEXT...: a paragraph.
say() {
	printf '%s\n' "$*" | fmt -w 80 -g 80
	echo
}

# publish PAGE FLAG COMMAND...: runs the commands. If FLAG is --update, what
# they print replaces all that follows the marker in PAGE.
publish() {
	local command

	for command in "${@:3}"; do
		"$command" >section
		tee -a sections <section
	done
	[[ $2 == --update ]] || return 0
	sed '/^<!-- Generated/q' "$TOP/$1" >page
	echo >>page
	sed '$d' sections >>page
	cp page "$TOP/$1"
}
