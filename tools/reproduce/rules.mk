# SPDX-License-Identifier: GPL-2.0

.PHONY: reproduce lifetime

# "make reproduce UPDATE=1" also rewrites the tables in the manual.
reproduce lifetime: setup-build setup-reproduce
	@$(MAKE) $(PARALLEL) $(B)/cistern $(B)/reproduce/probe >&2
	@BUILD=$(abspath $(B)) tools/reproduce/$(TABLES) $(if $(UPDATE),--update)

reproduce: TABLES = papers
lifetime: TABLES = lifetime

test-programs: $(B)/reproduce/probe

$(B)/reproduce/probe: $(B)/obj/tools/reproduce/probe.o $(B)/obj/all.a
	$(call link,$(CFLAGS) $(LDFLAGS),$(LIBS))
