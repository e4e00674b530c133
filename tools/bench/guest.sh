#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Boots the guest for in-guest.sh.
directory=$(cd "$(dirname "$0")" && pwd)

exec "$directory/../guest/run" --parallel --timeout 400 --env BENCH_RAM=/tmp \
	"$directory/in-guest.sh"
