#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "make reproduce" runs, and the product stays near the papers.

# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"

# figure FILE ROW COLUMN: from a table, by how its row starts.
figure() {
	grep -E "^\| $2" "$1" | cut -d '|' -f $(($3 + 1)) | tr -d ' %'
}

# near FILE ROW COLUMN EXPECTED SHARE
near() {
	holds "($(figure "${@:1:3}") / $4 - 1) ^ 2 <= $5 ^ 2"
}

papers() {
	"$TOP/tools/reproduce/papers" "$@" >tables
}

pans_thresholds() {
	papers pan_steps
	near tables 0.45 3 1163 0.01
	near tables 0.40 3 3897 0.01
	near tables 0.35 3 6954 0.01
	near tables 'Program time' 3 15 0.02
}

cookes_throughputs() {
	papers cooke
	near tables 'MT29F2G08, sustained read' 3 23 0.1
	near tables 'High-speed die, program' 3 100 0.1
	near tables 'Two channels' 3 400 0.1
}

cais_error_rates() {
	local age rates=(3.9e-4 9.9e-4 1.5e-3 2.4e-3 3.8e-3) i=0

	papers cai
	for age in '1 day' '1 week' '1 month' '3 months' '1 year'; do
		near tables "$age" 2 "${rates[i]}" 0.02
		near tables "$age" 3 "${rates[i++]}" 0.2
	done
}

fits_the_measured_preset_again() {
	{
		echo 'base = tlc-measured'
		"$BUILD/reproduce/silicon" fit tlc
	} >again.ini
	same "$(cistern parts again.ini)" "$(cistern parts tlc-measured)"
}

the_other_sections() {
	papers pan_response pan_defects pan_combined zhang grupp
	near tables '16 +\| 1 ' 6 15 0
	near tables '16 +\| 1 ' 7 15 0.1
	near tables 'MLC-2 \| write' 5 1.17 0.15
}

check "Pan's thresholds, solved on the model" pans_thresholds
check "Cooke's throughputs" cookes_throughputs
check "Cai's error rates" cais_error_rates
if soaking; then
	check "the measured preset is fitted again" fits_the_measured_preset_again
	check "the other sections" the_other_sections
fi
finish
