/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The chip's pins: ONFI's command, address and data cycles, decoded into chip
 * operations. Several of these can face one chip, each with its own registers.
 * The caller serialises them with every other use of that chip.
 *
 * The cycle functions return 0 or
 *
 *   -EPROTO	the sequence is illegal: it is abandoned, counted as a violation
 *		and shown as a failure in the status, and a read gives 0xff
 *   -ESHUTDOWN	the power is cut, which resets the interface
 *
 * or the error of a store. A failed program or erase shows only in the status.
 */
#ifndef CHIP_ONFI_H
#define CHIP_ONFI_H

#include "chip/chip.h"

#define ONFI_STATUS_FAIL 0x01
#define ONFI_STATUS_FAIL_BEFORE 0x02 /* of the page before, if cached */
#define ONFI_STATUS_ARRAY_READY 0x20
#define ONFI_STATUS_READY 0x40
#define ONFI_STATUS_WRITABLE 0x80

/* Each feature has four parameters, of which only the first is used. */
#define ONFI_FEATURE_BYTES 4
#define ONFI_FEATURE_TIMING 0x01
#define ONFI_FEATURE_RETRY 0x89 /* a signed read-retry level */

/* Three address cycles reach this many pages. */
#define ONFI_MAX_ROWS (1U << 24)

struct onfi;

/*
 * A row address is block << onfi_page_shift() | page. Linux takes a block to
 * have a power of two of pages, so any pages beyond that have no address.
 */
u32 onfi_page_shift(const struct part *part);

size_t onfi_sizeof(const struct part *part);

/* Returns -EFBIG if the chip has more than ONFI_MAX_ROWS rows. */
int onfi_init(struct onfi *onfi, struct chip *chip);

int onfi_command(struct onfi *onfi, u8 opcode);
int onfi_address(struct onfi *onfi, u8 byte);
int onfi_write(struct onfi *onfi, const u8 *buf, u32 bytes);
int onfi_read(struct onfi *onfi, u8 *buf, u32 bytes);

/* Waits for R/B#. */
void onfi_wait(struct onfi *onfi);

/* Drives WP#. */
void onfi_write_protect(struct onfi *onfi, bool protect);

/* Modelled time, which data cycles and waits advance. */
u64 onfi_now_ns(const struct onfi *onfi);

/*
 * Runs cycles from text such as "cmd 90 addr 20 read 4": "cmd", "addr" and
 * "write" are followed by bytes in hexadecimal, "read" by a decimal count, and
 * "wait" by nothing. Returns how many bytes it has read into @out, the error of
 * the first cycle to fail or, before running any, -EINVAL for bad text and
 * -E2BIG for more than @out_bytes.
 */
int onfi_script(struct onfi *onfi, const char *text, u8 *out, u32 out_bytes);

#endif
