# SPDX-License-Identifier: GPL-2.0
#
# "setup-GROUP" installs what is lacking of a group in tools/setup/packages.

.PHONY: setup
setup: setup-build

setup-%:
	@tools/setup/install $*
