# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What "make demo" and "make shell" both do in the guest. Each command is shown
# as it would be typed on a real host, and then run.
set -eu -o pipefail

bold='' cyan='' plain='' step_number=0
if [[ ${COLOUR-} && ! ${NO_COLOR-} ]]; then
	bold=$'\e[1m' cyan=$'\e[36m' plain=$'\e[0m'
fi

# step TITLE [LINE OF EXPLANATION]...
step() {
	printf '\n%s%d. %s%s\n' "$bold" $((++step_number)) "$1" "$plain"
	(($# < 2)) || printf '   %s\n' "${@:2}"
}

prompt() {
	printf '\n   %s# %s%s\n' "$cyan" "$1" "$plain"
}

indent() {
	sed -u 's/^./   &/'
}

# show COMMAND-LINE
show() {
	prompt "$1"
	eval "$1" 2>&1 | indent
}

# Sets daemon and device.
start_daemon() {
	local ready

	prompt 'cisternd /dev/mtd0 &'
	exec {ready}< <(exec setsid cisternd /dev/mtd0)
	export daemon=$!
	read -r device <&"$ready"
	exec {ready}<&-
	indent <<<"$device"
}

# mount_drive PART SIZE
mount_drive() {
	cd /tmp || exit
	step "Load a chip" \
		"Linux's own NAND core finds it through its ONFI parameter page."
	show "modprobe cistern_nand part=$1 size=$2"
	show "dmesg --notime | grep '^nand:'"

	step "Make a drive of it" \
		"The daemon is the SSD's controller: mapping, garbage collection, ECC and wear."
	show "cistern format /dev/mtd0"
	show "modprobe ublk_drv"
	start_daemon

	step "Put ext4 on it"
	show "mkfs.ext4 -q -b 4096 $device"
	show "mount $device /mnt && df -h /mnt"
}
