#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The help, the man pages and the completion tell of the same options.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"

# shellcheck source=tools/packaging/completion.bash
. "$TOP/tools/packaging/completion.bash"
man=$TOP/Documentation/man

options_in_help() {
	"$@" --help | grep -oP '^  \K--[a-z-]+' | grep -Ev '^--(help|version)$' | sort
}

# options_in_page PAGE [HEADING]: those under the heading, or all.
options_in_page() {
	awk -v heading="${2-}" '
		/^\.S[hs] / { inside = heading == "" || substr($0, 5) == heading }
		inside && /^\.It Fl -/ && $3 !~ /^-(help|version)$/ { print "-" $3 }
		' "$man/$1" | sort
}

# A page lists its own options, and names the shared groups that it takes.
options_of_command() {
	local page=cistern-$1.1 group

	options_in_page "$page"
	for group in Part:create Drive:format Trace:trace; do
		if grep -qi "^\.Em ${group%:*} options" "$man/$page"; then
			options_in_page "cistern-${group#*:}.1" "${group%:*} options"
		fi
	done
}

# offers WORD...: what Tab gives for the last word.
offers() {
	COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
	_cistern "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	echo "${COMPREPLY[*]}"
}

in_step() {
	local option offered

	diff <(options_in_help cistern "$1") <(options_of_command "$1" | sort)
	grep -x ".It Xr cistern-$1 1" "$man/cistern.1"
	cistern "$1" --help | sed -n '/^Examples:/,$p' | grep "cistern $1"
	offered=" $(offers cistern "$1" --) "
	for option in $(options_in_help cistern "$1"); do
		[[ $offered == *" $option "* ]] || die "Tab does not offer $option"
	done
}

daemon_in_step() {
	diff <(options_in_help cisternd) <(options_in_page cisternd.8 OPTIONS)
	same "$(offers cisternd d.img --nb)" --nbd
	same "$(offers cisternd d.img --timing '')" 'off real'
}

completes_values() {
	same "$(offers cistern we)" wear
	same "$(offers cistern create d.img --part ql)" qlc
	same "$(offers cistern parts ql)" qlc
	same "$(offers cistern format d.img --rewrite 1)" '1 1.5'
	same "$(offers cistern format d.img --victim gr)" greedy
	same "$(offers cistern sim --workload s)" sequential
	same "$(offers cistern stat '')" ''
	same "$(offers cistern nonsense --)" ''
}

# A refusal lists what the parser takes, which the help must have offered.
offers_every_choice() {
	local option words taken

	for option in 'format --'{rewrite,victim,levelling,placement,step,retire,ecc} \
		'sim --'{scheduler,time-unit} 'fault --tear' 'project --cell'; do
		read -ra words <<<"$option"
		taken=$(fails cistern "${words[@]}" '?' 2>&1 | sed -n 's/.*choose one of //p')
		[[ $taken ]]
		same "$(offers cistern "${words[@]}" '')" "${taken//,/}"
	done
}

refuses_repeats() {
	local option

	while read -r option; do
		refuses 2 "$option: given twice" cistern "$1" "$option" 1 "$option=2"
	done < <(cistern "$1" --help | awk -v RS='\n  --' '
		NR > 1 && /^[a-z-]+ [^ ]/ && !/may[ \n]+be[ \n]+repeated/ { print "--" $1 }')
}

takes_repeats_that_lose_nothing() {
	cistern create d.img --part slc --size 32M --set channels=2 --set planes=1 --json --json |
		jq -e '.channels == 2 and .planes == 1'
}

library_is_documented() {
	diff <(grep -o 'cistern_\w*' "$TOP/tools/packaging/libcistern.map" | sort) \
		<(awk '/^\.F[no] cistern_/ { print $2 }' "$man/libcistern.3" | sort -u)
}

module_is_documented() {
	diff <(modinfo -F parm "$BUILD/module/6.12/cistern_nand.ko" | cut -d : -f 1 | sort) \
		<(awk '/^\.It Cm / { print $3 }' "$man/cistern_nand.4" | sort)
}

while read -r command; do
	check "cistern $command: help, man page and completion agree" in_step "$command"
	check "cistern $command: refuses a second value for an option" refuses_repeats "$command"
done < <(sed -n 's/^COMMAND(\(.*\))/\1/p' "$TOP/tools/cistern/commands.h")
check "a flag and --set may be repeated" takes_repeats_that_lose_nothing
check "cisternd: help, man page and completion agree" daemon_in_step
check "completion offers commands and values, or leaves it to bash" completes_values
check "completion offers every choice of an option" offers_every_choice
check "the library's page has every function" library_is_documented
check "the module's page has every parameter" module_is_documented
finish
