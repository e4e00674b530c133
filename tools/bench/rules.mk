# SPDX-License-Identifier: GPL-2.0

LINUX_BCH := $(B)/bench/linux

$(LINUX_BCH)/lib/bch.c:
	@tools/bench/fetch-linux-bch $(LINUX_BCH)

$(LINUX_BCH)/bch.o: $(LINUX_BCH)/lib/bch.c tools/bench/linux_shim.h
	@echo "  CC      $<"
	@$(CC) -O3 -march=native -fno-strict-aliasing -Ikernel \
		-I$(LINUX_BCH)/include -include tools/bench/linux_shim.h \
		-c -o $@ $<

$(B)/bench/bch: $(B)/obj/tools/bench/bch.o $(LINUX_BCH)/bch.o \
		$(patsubst %.c,$(B)/obj/%.o,$(wildcard daemon/codec/bch*.c))
	@echo "  LD      $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^
