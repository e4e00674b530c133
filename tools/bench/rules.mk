# SPDX-License-Identifier: GPL-2.0
#
# "make bench" runs every part, and "make bench PARTS='bch nbd'" only those.

LINUX_BCH := $(B)/bench/linux
# $(call for_part,PART,TARGET): TARGET, if that part is to run.
for_part = $(if $(filter $1,$(or $(PARTS),$1)),$2)

# The benchmarks run their own links of the programs: see no_avx512.c.
NO_AVX512 := $(B)/obj/tools/bench/no_avx512.o
BENCH_WRAP := -Wl,--wrap=cistern_bch_create,--wrap=crc32_iscsi
BENCH_PROGRAMS := $(addprefix $(B)/bench/,cistern cisternd engine)
BENCH_PLUGIN := $(B)/bench/nbdkit-cistern-plugin.so

.PHONY: bench bench-programs bench-release1
bench:
	@tools/setup/install build bench $(call for_part,guest,guest) \
		$(call for_part,mtd,guest) $(call for_part,sqlite,guest test)
	@$(MAKE) $(PARALLEL) bench-programs
	@tools/bench/run $(PARTS)

bench-programs: all $(BENCH_PROGRAMS) $(BENCH_PLUGIN) \
		$(call for_part,bch,$(B)/bench/bch bench-release1) \
		$(call for_part,engine,bench-release1) \
		$(call for_part,mtd,module $(B)/bench/read_pair) \
		$(call for_part,sqlite,bench-release1)

bench-release1: $(NO_AVX512)
	@echo "  MAKE    release 1"
	@tools/bench/build-release1 $(B)/bench/release1 \
		"$(abspath $<) $(BENCH_WRAP)"

$(B)/bench/cistern: $(B)/obj/tools/cistern/main.o $(NO_AVX512) $(B)/obj/all.a
$(B)/bench/cisternd: $(B)/obj/daemon/serve/cisternd.o $(NO_AVX512) $(B)/obj/all.a
$(B)/bench/engine: $(B)/obj/tools/bench/engine.o $(NO_AVX512) $(B)/obj/all.a
$(BENCH_PROGRAMS):
	$(call link,$(CFLAGS) $(LDFLAGS) $(BENCH_WRAP),-lmtd $(LIBS))

$(B)/bench/read_pair: $(B)/obj/tools/bench/read_pair.o
	$(call link,$(CFLAGS) $(LDFLAGS))

$(BENCH_PLUGIN): $(B)/obj/daemon/serve/plugin.o $(NO_AVX512) $(B)/obj/all.a
	$(call link,$(CFLAGS) $(LDFLAGS) $(BENCH_WRAP) -shared,$(LIBS))

$(LINUX_BCH)/lib/bch.c:
	@tools/bench/fetch-linux-bch $(LINUX_BCH)

# Linux's code gets this processor's instructions up to AVX2, as ours does.
$(LINUX_BCH)/bch.o: $(LINUX_BCH)/lib/bch.c tools/bench/linux_shim.h
	@echo "  CC      $<"
	@$(CC) -O3 -march=native -fno-strict-aliasing -Ikernel \
		$(if $(filter x86_64,$(shell uname -m)),-mno-avx512f -mno-gfni) \
		-I$(LINUX_BCH)/include -include tools/bench/linux_shim.h \
		-c -o $@ $<

$(B)/bench/bch: $(B)/obj/tools/bench/bch.o $(LINUX_BCH)/bch.o $(B)/obj/all.a
	$(call link,$(CFLAGS) $(LDFLAGS))
