# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Cai, Ghose, Haratsch, Luo and Mutlu, table 5.

cai() {
	local age chip ours plain widths

	printf '%s\n' '1 day' '1 week' '1 month' '3 months' '1 year' >ages
	silicon rates >rates-chip
	silicon rates tlc-measured >rates-measured
	silicon rates tlc >rates-plain
	silicon widths >widths-chip
	silicon widths tlc-measured >widths-measured

	say '## Cai: a TLC chip after 2,000 cycles'
	{
		row Age 'Error rate: chip' "\`tlc-measured\`" Off "\`tlc\`" Off \
			'Level width: chip' "\`tlc-measured\`"
		paste ages rates-{chip,measured,plain} widths-{chip,measured} |
			while IFS=$'\t' read -r age chip ours plain widths; do
				row "$age" "$(calc %.2e "$chip")" "$(calc %.2e "$ours")" \
					"$(calc %+.0f%% "100 * ($ours / $chip - 1)")" \
					"$(calc %.2e "$plain")" \
					"$(calc %+.0f%% "100 * ($plain / $chip - 1)")" \
					"$(calc %.1f "${widths%$'\t'*}")" \
					"$(calc %.1f "${widths#*$'\t'}")"
			done
	} | table
	say "The table gives each level's mean and standard deviation. The chip's" \
		"error rates are worked out from those, for Gaussians at the best" \
		"references; ours are the model's, also at the best references. Width is" \
		"the mean standard deviation of levels 1 to 7, in the table's units, each" \
		"taken as 7 mV."
	say "Six constants of \`tlc-measured\` are fitted to these same rows, so this" \
		"shows that the model can take the chip's shape, not that it predicts it." \
		"\`tlc\` was not fitted to them. Other amounts of wear are extrapolated." \
		"On the chip the erased level rises with time and the others close in" \
		"on the middle; in the model all fall towards the erased level."
}
