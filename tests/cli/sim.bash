# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What the tests of the simulator share.

# shellcheck source=tests/lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/../lib.sh"

# Short blocks give a small drive as many of them as a large one has.
SMALL=wordlines=8

# sim OPTION...: JSON from a small drive, unless the options name another.
sim() {
	local defaults=()

	[[ " $* " == *' --part '* ]] || defaults+=(--part "mlc,$SMALL")
	[[ " $* " == *' --size '* ]] || defaults+=(--size 32M)
	cistern sim "${defaults[@]}" --json "$@"
}

# expect FILE CONDITION
expect() {
	jq -e "$2" "$1" >/dev/null || die "not true: $2 of $(jq -c . "$1")"
}

# ratio KEY FILE FILE
ratio() {
	jq -s "(.[0] | $1) / (.[1] | $1)" "$2" "$3"
}

# close SHARE KEY FILE FILE
close() {
	local found

	found=$(ratio "${@:2}")
	note "$2: $(jq "$2" "$3") against $(jq "$2" "$4")"
	holds "$found > 1 - $1 && $found < 1 + $1"
}
