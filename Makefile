# SPDX-License-Identifier: GPL-2.0
#
# Output goes to build/ only. Each object is built twice: optimised in
# build/obj, and under ASan and UBSan in build/san for the tests.

B := build
CFLAGS ?= -O2 -g
WERROR ?= -Werror
WARNINGS := -Wall -Wextra $(WERROR) -Wshadow -Wstrict-prototypes \
	    -Wmissing-prototypes -Wvla
INCLUDES := -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Iinclude -Ikernel -Idaemon \
	    -Itools
# A sanitizer's report needs only line numbers, which build much sooner.
SANITIZE := -O2 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all
COMPILE = $(CC) -std=gnu11 -fPIC -fno-semantic-interposition -MMD -MP \
	  $(WARNINGS) $(INCLUDES) $(CPPFLAGS)
LIBS := -lisal -linih -ljansson -lz -luring -lpthread -lm
TEST_LIBS = -lmtd $(LIBS) $$(pkg-config --libs check)

# Jobs that set themselves up use every core, unless they were given -j.
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
MAKEFLAGS += --no-print-directory --no-builtin-rules

# $(call compile,LABEL,FLAGS)
define compile
@mkdir -p $(@D)
@printf '  %-7s %s\n' '$1' $<
@$(COMPILE) $2 -c -o $@ $<
endef

# $(call link,FLAGS,LIBRARIES)
define link
@mkdir -p $(@D)
@echo "  LD      $@"
@$(CC) $1 -o $@ $(filter %.o %.a,$^) $2
endef

# Everything but the entry points goes into one archive.
MAINS := tools/cistern/main.c daemon/serve/cisternd.c daemon/serve/plugin.c
SOURCES := $(filter-out $(MAINS),$(wildcard kernel/chip/*.c daemon/*/*.c \
	     daemon/ftl/*/*.c tools/crash/*.c \
	     tools/cistern/*.c tools/sim/*.c tools/report/*.c))
UNIT_LIB := $(wildcard tests/unit/lib/*.c)
UNITS := $(patsubst tests/unit/%.c,$(B)/tests/%,$(wildcard tests/unit/*.c))

.PHONY: all units clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(B)/cistern $(B)/cisternd $(B)/nbdkit-cistern-plugin.so
units: $(UNITS)

$(B)/obj/%.o: %.c
	$(call compile,CC,$(CFLAGS))

$(B)/san/%.o: %.c
	$(call compile,CC [S],$(SANITIZE))

$(B)/obj/all.a: $(SOURCES:%.c=$(B)/obj/%.o)
$(B)/san/all.a: $(SOURCES:%.c=$(B)/san/%.o) $(UNIT_LIB:%.c=$(B)/san/%.o)
$(B)/%/all.a:
	@rm -f $@ && $(AR) qcs $@ $^

$(B)/cistern: $(B)/obj/tools/cistern/main.o $(B)/obj/all.a
$(B)/cisternd: $(B)/obj/daemon/serve/cisternd.o $(B)/obj/all.a
$(B)/cistern $(B)/cisternd:
	$(call link,$(CFLAGS) $(LDFLAGS),-lmtd $(LIBS))

$(B)/nbdkit-cistern-plugin.so: $(B)/obj/daemon/serve/plugin.o $(B)/obj/all.a
	$(call link,$(CFLAGS) $(LDFLAGS) -shared,$(LIBS))

$(B)/tests/%: $(B)/san/tests/unit/%.o $(B)/san/all.a
	$(call link,$(SANITIZE) $(LDFLAGS),$(TEST_LIBS))

clean:
	rm -rf $(B)

# Each further job keeps its rules beside its files.
include $(wildcard tools/*/rules.mk tests/rules.mk tests/*/rules.mk)
-include $(shell find $(addprefix $(B)/,obj san fuzz lint) -name '*.d' 2>/dev/null)
