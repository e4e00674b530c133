# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Completion for cistern and cisternd. It reads their --help, and so cannot fall
# out of step with them. Where it offers nothing, bash offers file names.

_cistern_parts() {
	"$1" parts 2>/dev/null | awk 'NR > 1 && /^[a-z]/ { print $1 }'
}

# _cistern_words PROGRAM CURRENT PREVIOUS
_cistern_words() {
	local command=() help value

	[[ $1 == *cisternd ]] || ((COMP_CWORD == 1)) || command=("${COMP_WORDS[1]}")
	help=$("$1" "${command[@]}" --help 2>/dev/null)
	value=$(awk -v flag="$3" '/^  --/ && $1 == flag &&
		substr($0, length(flag) + 4, 1) != " " { print $2 }' <<<"$help")

	if [[ $3 == --part || ($3 == parts && $2 != -*) ]]; then
		_cistern_parts "$1"
	elif [[ $value == [a-z]*'|'* ]]; then
		tr '|' '\n' <<<"$value"
	elif [[ $2 == -* ]]; then
		awk '/^  --/ { print $1 }' <<<"$help"
	else
		awk '/^Commands:/ { on = 1; next } !NF { on = 0 } on { print $1 }' <<<"$help"
	fi
}

_cistern() {
	local program=${1/#\~\//$HOME/}

	mapfile -t COMPREPLY < <(compgen -W "$(_cistern_words "$program" "$2" "$3")" -- "$2")
}

complete -o default -F _cistern cistern cisternd
