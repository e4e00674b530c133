#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A guest that KVM cannot run is emulated. These tests need no /dev/kvm: a
# wrapper turns "-accel kvm" into one of the ways in which it is known to fail.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/../lib.sh"

QEMU=$(command -v qemu-system-x86_64)
export QEMU CISTERN_KERNELS=${CISTERN_KERNELS:-$TOP/build/kernels}
export CISTERN_KVM_DEVICE=/dev/null
unset CISTERN_ACCEL

# A build tree of its own, for the note that KVM does not work.
mkdir bin tools
cp -r "$TOP/tools/guest" tools
cat >bin/qemu-system-x86_64 <<'END'
#!/bin/bash
accel=${*: -1}
echo "${accel%%,*}" >>tried
echo $EPOCHSECONDS >"${accel%%,*}.began"
for word; do
	[[ $word != */initrd ]] || job=${word%/initrd}
done
case $accel,$KVM,${TCG-} in
kvm,late,*) echo yes >"$job/started" ;;&
kvm,complains,* | kvm,late,*) printf 'KVM internal error. Suberror: 1\nRAX=0\n' >&2 ;&
kvm,hangs,*) exec "$QEMU" "${@:1:$#-1}" tcg -S ;;
kvm,exits,* | tcg*,exits) echo 'no accelerator' >&2 && exit 1 ;;
tcg*,boots) exec "$QEMU" "$@" ;;
esac
# The other tests need no more of a guest than its answer.
echo yes >"$job/started"
echo 0 >"$job/status"
touch "$job/console"
END
chmod +x bin/qemu-system-x86_64

guest() {
	PATH=$PWD/bin:$PATH tools/guest/run "$@"
}

tried() {
	same "$(xargs <tried)" "$1"
	rm tried
}

falls_back() {
	KVM=$1 guest true 2>said
	tried 'kvm tcg'
	same "$(wc -l <said)" 1
	matches "$(<said)" "KVM cannot run the guest \($2\).*build/no-kvm"
	KVM=$1 guest true 2>said
	tried tcg
	same "$(<said)" ''
}

silent_hang_ends_in_a_real_guest() {
	local status=0

	KVM=hangs TCG=boots guest sh -c 'uname -r; exit 3' >out 2>said || status=$?
	same "$status" 3
	matches "$(<out)" '^6\.12'
	same "$(wc -l <said)" 1
	holds "$(<tcg.began) - $(<kvm.began) <= 15"
	test -s build/no-kvm
}

working_kvm_is_kept() {
	KVM=works guest true
	tried kvm
	test ! -e build/no-kvm
}

chosen_by_hand() {
	export KVM=complains
	guest --accel tcg true
	CISTERN_ACCEL=tcg guest true
	tried 'tcg tcg'
	mkdir build && touch build/no-kvm
	refuses 125 'KVM internal error' guest --accel kvm true
	tried kvm
	refuses 2 'choose auto, kvm or tcg' guest --accel hvf true
	refuses 2 'given twice' guest --accel kvm --accel tcg true
}

command_never_runs_twice() {
	KVM=late refuses 125 'run it again' guest true
	tried kvm
	test -s build/no-kvm
}

kvm_is_not_blamed_for_everything() {
	KVM=exits TCG=exits refuses 125 'QEMU failed' guest true
	test ! -e build/no-kvm
}

check "an internal error of KVM is noticed once" falls_back complains 'KVM internal error'
check "so is a QEMU that exits" falls_back exits 'no accelerator'
check "a guest that hangs in silence is emulated within 15 s" silent_hang_ends_in_a_real_guest
check "KVM is used where it works" working_kvm_is_kept
check "the accelerator can be chosen by hand" chosen_by_hand
check "a command that has begun is not run again" command_never_runs_twice
check "a guest that starts in neither way leaves no note" kvm_is_not_blamed_for_everything
finish
