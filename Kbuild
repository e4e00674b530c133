# SPDX-License-Identifier: GPL-2.0

cistern-sources := $(wildcard $(src)/kernel/*.c $(src)/kernel/chip/*.c)

# The same condition as in kernel/spi_host.h.
ifeq ($(and $(CONFIG_SPI_MEM),$(CONFIG_BCH)),)
cistern-sources := $(filter-out $(src)/kernel/spi_%,$(cistern-sources))
endif

obj-m := cistern_nand.o
cistern_nand-y := $(patsubst $(src)/%.c,%.o,$(sort $(cistern-sources)))
ccflags-y := -I$(src)/kernel -I$(src)/include
