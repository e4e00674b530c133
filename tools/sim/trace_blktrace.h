/* SPDX-License-Identifier: GPL-2.0 */
/* blktrace's binary files, as the records that blkparse would print. */
#ifndef SIM_TRACE_BLKTRACE_H
#define SIM_TRACE_BLKTRACE_H

#include "sim/trace_format.h"
#include "sim/unpack.h"

struct blktrace;

/* Whether @unpack's current file starts with an event, in either byte order. */
bool blktrace_recognise(const struct unpack *unpack);

/*
 * Writes the name of @cpu's file of the capture that @path names: as
 * "sda.blktrace.3", perhaps with a compressor's ending, or as "sda".
 */
void blktrace_cpu_path(const char *path, u32 cpu, char *out, size_t bytes);

/*
 * Reads @unpack's current file, which stays the caller's. If it is one CPU's
 * file at @path, those of the other CPUs beside it are merged in by time.
 */
int blktrace_open(struct unpack *unpack, const char *path,
		  const volatile sig_atomic_t *stop, struct blktrace **blktrace,
		  struct error *err);
void blktrace_close(struct blktrace *blktrace);
u32 blktrace_files(const struct blktrace *blktrace);

/* Returns 1 with a record, whose line counts events; 0; or an errno. */
int blktrace_read(struct blktrace *blktrace, struct record *record,
		  struct error *err);

#endif
