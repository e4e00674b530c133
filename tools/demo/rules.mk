# SPDX-License-Identifier: GPL-2.0

.PHONY: demo shell demo-prerequisites

demo-prerequisites:
	@tools/setup/install build guest
	@$(MAKE) $(PARALLEL) all module

demo: demo-prerequisites
	@echo; echo "Booting a guest, which is thrown away afterwards..."
	@tools/guest/run --timeout 1800 \
		--env "COLOUR=$$(test -t 2 && echo yes)" tools/demo/tour

shell: demo-prerequisites
	@tools/guest/run --timeout 0 $$(test -t 0 && echo --terminal) \
		--env COLOUR=yes tools/demo/shell
