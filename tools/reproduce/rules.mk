# SPDX-License-Identifier: GPL-2.0

.PHONY: reproduce lifetime

PROBES := $(B)/reproduce/probe $(B)/reproduce/silicon

# "make reproduce UPDATE=1" also rewrites the tables in the manual.
reproduce lifetime: setup-build setup-reproduce
	@$(MAKE) $(PARALLEL) $(B)/cistern $(PROBES) >&2
	@BUILD=$(abspath $(B)) tools/reproduce/$(TABLES) $(if $(UPDATE),--update)

reproduce: TABLES = papers
lifetime: TABLES = lifetime

test-programs: $(PROBES)

$(B)/reproduce/%: $(B)/obj/tools/reproduce/%.o $(B)/obj/all.a
	$(call link,$(CFLAGS) $(LDFLAGS),$(LIBS))
