# SPDX-License-Identifier: GPL-2.0
#
# "make bench" runs every part, and "make bench PARTS='bch nbd'" only those.

LINUX_BCH := $(B)/bench/linux
# $(call for_part,PART,TARGET): TARGET, if that part is to run.
for_part = $(if $(filter $1,$(or $(PARTS),$1)),$2)

.PHONY: bench
bench:
	@tools/setup/install build bench $(call for_part,guest,guest)
	@$(MAKE) $(PARALLEL) all $(B)/bench/engine \
		$(call for_part,bch,$(B)/bench/bch)
	@tools/bench/run $(PARTS)

$(B)/bench/engine: $(B)/obj/tools/bench/engine.o $(B)/obj/all.a
	$(call link,$(CFLAGS) $(LDFLAGS),$(LIBS))

$(LINUX_BCH)/lib/bch.c:
	@tools/bench/fetch-linux-bch $(LINUX_BCH)

$(LINUX_BCH)/bch.o: $(LINUX_BCH)/lib/bch.c tools/bench/linux_shim.h
	@echo "  CC      $<"
	@$(CC) -O3 -march=native -fno-strict-aliasing -Ikernel \
		-I$(LINUX_BCH)/include -include tools/bench/linux_shim.h \
		-c -o $@ $<

$(B)/bench/bch: $(B)/obj/tools/bench/bch.o $(LINUX_BCH)/bch.o $(B)/obj/all.a
	$(call link,$(CFLAGS) $(LDFLAGS))
