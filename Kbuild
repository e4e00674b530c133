# SPDX-License-Identifier: GPL-2.0

obj-m := cistern_nand.o
cistern_nand-y := $(patsubst $(src)/%.c,%.o, \
		  $(sort $(wildcard $(src)/kernel/*.c $(src)/kernel/chip/*.c)))
ccflags-y := -I$(src)/kernel -I$(src)/include
