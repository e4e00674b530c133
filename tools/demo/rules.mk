# SPDX-License-Identifier: GPL-2.0

.PHONY: demo shell demo-prerequisites

HEARTBEAT := tools/demo/heartbeat
# Most of a first demo is compiling, and full debugging information slows that.
QUICK_BUILD = $(if $(filter file,$(origin CFLAGS)),CFLAGS='-O2 -g1 -pipe')

# The module is named first, so that its kernel downloads while the rest builds.
# If it had to wait for its set-up, make would start every other job before it.
demo-prerequisites:
	@$(HEARTBEAT) tools/setup/install build guest
	@$(HEARTBEAT) $(MAKE) $(PARALLEL) $(QUICK_BUILD) --assume-old=setup-guest \
		module all

demo: demo-prerequisites
	@echo; echo "Booting a guest, which is thrown away afterwards..."
	@$(HEARTBEAT) tools/guest/run --timeout 1800 --cpus 1 --memory 512M \
		--env "COLOUR=$$(test -t 2 && echo yes)" tools/demo/tour

shell: demo-prerequisites
	@tools/guest/run --timeout 0 $$(test -t 0 && echo --terminal) \
		--env COLOUR=yes tools/demo/shell
