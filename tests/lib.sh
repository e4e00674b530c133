# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# TAP for the shell tests, on the host and in the guest:
#
#	# shellcheck source=tests/lib.sh
#	. "$(dirname "$0")/../lib.sh"
#
#	never_overwrites() {
#		touch taken
#		refuses 1 'exists' cistern create taken --part slc --size 8M
#	}
#
#	check "create never overwrites a file" never_overwrites
#	finish
#
# A script runs under $SCRATCH, which goes when it ends, with $BUILD first on
# its PATH. The plan comes last, so a script that dies early counts as failed.

set -u -o pipefail

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD=${BUILD:-$TOP/build}
SCRATCH=$(mktemp -d "${TMPDIR:-/tmp}/cistern.XXXXXX") || exit
export TOP BUILD SCRATCH LC_ALL=C.UTF-8 PATH=$BUILD:$PATH:/usr/sbin:/sbin

tap_count=0
tap_failures=0
tap_deferred=()

# Ends this shell's background jobs after undoing what was deferred.
tap_unwind() {
	local i pids

	set +e
	trap - ERR
	for ((i = ${#tap_deferred[@]} - 1; i >= 0; i--)); do
		eval "${tap_deferred[i]}"
	done
	mapfile -t pids < <(jobs -pr)
	((${#pids[@]})) || return 0
	kill "${pids[@]}" 2>/dev/null
	wait "${pids[@]}"
	return 0
}

trap 'tap_unwind; cd /; rm -rf --one-file-system "$SCRATCH"' EXIT
trap 'exit 1' INT TERM
mkdir "$SCRATCH/inputs" && cd "$SCRATCH/inputs" || exit

# check NAME COMMAND...
#
# One test. It runs in a subshell under "set -e", so any failing command fails
# it, and only then is its output shown. Bash ignores "set -e" after "!" and
# before "&&" or "||": use "fails" and separate lines, and never call "check" in
# a condition.
#
# It starts in its own copy of the files that the script made outside any test.
# Its files, variables and background jobs end with it, so that no test can take
# what another left for its own result.
check() {
	local tap_name=$1 tap_log=$SCRATCH/.log tap_status

	shift
	tap_count=$((tap_count + 1))
	(
		tap_deferred=()
		trap tap_unwind EXIT
		trap 'echo "line $LINENO: status $? from: $BASH_COMMAND" >&2' ERR
		set -eE
		shopt -s inherit_errexit
		cp -a "$SCRATCH/inputs" "$SCRATCH/$tap_count"
		cd "$SCRATCH/$tap_count"
		"$@"
	) >"$tap_log" 2>&1 </dev/null
	tap_status=$?
	rm -rf --one-file-system "${SCRATCH:?}/$tap_count"
	if ((tap_status == 0)); then
		echo "ok $tap_count - $tap_name"
		grep -a '^# ' "$tap_log"
	else
		echo "not ok $tap_count - $tap_name"
		tail -n 40 "$tap_log" | sed 's/^/#   /'
		tap_failures=$((tap_failures + 1))
	fi
	return 0
}

# skip NAME REASON
skip() {
	tap_count=$((tap_count + 1))
	echo "ok $tap_count - $1 # SKIP $2"
}

# The last line of every script.
finish() {
	echo "1..$tap_count"
	exit $((tap_failures > 0))
}

# note TEXT: shown even when the test passes, for a measured figure.
note() {
	echo "# $*"
}

# True under "make soak".
soaking() {
	[[ ${SOAK:-} == 1 ]]
}

# defer COMMAND...: runs when the test ends, or outside one the script.
defer() {
	tap_deferred+=("$(printf '%q ' "$@")")
}

# die TEXT: fails the test.
die() {
	echo "$*" >&2
	exit 1
}

# same ACTUAL EXPECTED
same() {
	[[ $1 == "$2" ]] || die "got '$1', expected '$2'"
}

# matches TEXT REGEX
matches() {
	grep -Eq -- "$2" <<<"$1" || die "no match for /$2/ in: $1"
}

# holds EXPRESSION: real arithmetic, as in: holds "$a > 0.9 * $b"
holds() {
	awk "BEGIN { exit !($1) }" || die "not true: $1"
}

# fails COMMAND...
fails() {
	if "$@"; then
		die "should have failed: $*"
	fi
}

# refuses STATUS REGEX COMMAND...: exits with STATUS and says so on stderr.
refuses() {
	local expected=$1 regex=$2 status=0 message

	shift 2
	message=$("$@" 2>&1 >/dev/null) || status=$?
	((status == expected)) ||
		die "status $status, expected $expected, from: $*: $message"
	matches "$message" "$regex"
}

# wait_for SECONDS COMMAND...: until it succeeds. The limit only ends a hang.
wait_for() {
	local deadline=$((SECONDS + $1))

	shift
	until "$@"; do
		((SECONDS < deadline)) || die "gave up waiting for: $*"
		sleep 0.1
	done
}

# examples PAGE [TAG]: prints the blocks fenced as "```TAG", by default "sh".
# Tag those that need the guest "sh guest", and those never to run "text".
examples() {
	awk -v fence="\`\`\`${2:-sh}" '
		/^```/ { inside = !inside && $0 == fence; next }
		inside' "$1"
}

# run_examples PAGE [TAG]: runs them as one script in an empty directory. PAGE
# is relative to the top of the tree.
run_examples() {
	local script

	script=$(examples "$TOP/$1" "${2:-sh}")
	[[ $script ]] || die "$1 has no examples tagged '${2:-sh}'"
	(cd "$(mktemp -d examples.XXXXXX)" && bash -exc "$script")
}
