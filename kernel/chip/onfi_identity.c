// SPDX-License-Identifier: GPL-2.0
/*
 * How the chip describes itself: its ID, and the parameter page of ONFI 2.2.
 *
 * An ONFI row address gives each of page, block and die a whole number of bits.
 * Our rows leave no gaps, so a chip whose dies or blocks are not a power of two
 * describes itself as one die of the next power of two, whose end is missing.
 */
#include "chip/onfi_internal.h"

#define CRC_SEED 0x4f4e
#define CRC_POLYNOMIAL 0x8005
#define MAX_LUNS 128

/* Offsets in the parameter page. */
enum {
	SIGNATURE = 0,
	REVISIONS = 4,
	FEATURES = 6,
	OPTIONAL_COMMANDS = 8,
	MANUFACTURER = 32,
	MODEL = 44,
	JEDEC_ID = 64,
	DATA_BYTES = 80,
	SPARE_BYTES = 84,
	BLOCK_PAGES = 92,
	LUN_BLOCKS = 96,
	LUNS = 100,
	ADDRESS_CYCLES = 101,
	CELL_BITS = 102,
	ENDURANCE = 105, /* a value, then a power of ten */
	PARTIAL_PROGRAMS = 110,
	ECC_BITS = 112,
	PLANE_BITS = 113,
	PLANE_ATTRIBUTES = 114,
	TIMING_MODES = 129,
	PROGRAM_US = 133,
	ERASE_US = 135,
	READ_US = 137,
	CHANGE_COLUMN_NS = 139,
	CRC = 254,
};

#define REVISIONS_TO_2_2 0x001e
#define FEATURES_MULTIPLANE 0x0048 /* program and erase; read */
/* Both caches, features, 78h, copy-back and 06h. */
#define OPTIONAL_COMMANDS_OFFERED 0x005f
/* Any blocks pair, with both caches. */
#define PLANE_ATTRIBUTES_OFFERED 0x16
#define TIMING_MODES_TO_5 0x003f

static void put(u8 *field, u32 bytes, u32 value)
{
	for (u32 i = 0; i < bytes; i++)
		field[i] = value >> (8 * i);
}

static void put_text(u8 *field, u32 bytes, const char *text)
{
	memset(field, ' ', bytes);
	memcpy(field, text, strnlen(text, bytes));
}

/* The slowest of @count times. */
static void put_us(u8 *field, const u32 *ns, u32 count)
{
	u32 us = 0;

	for (u32 i = 0; i < count; i++)
		us = max_t(u32, us, ns[i] / 1000 + !!(ns[i] % 1000));
	put(field, 2, min_t(u32, us, 0xffff));
}

static void put_endurance(u8 *field, u32 cycles)
{
	for (; cycles > 0xff; cycles /= 10)
		field[1]++;
	field[0] = cycles;
}

static u32 bits_to_count(u32 count)
{
	return count > 1 ? 32 - __builtin_clz(count - 1) : 0;
}

static void put_geometry(const struct onfi *onfi, u8 *page)
{
	const struct part *part = onfi->part;
	u32 blocks = onfi->rows >> onfi->page_shift;
	u32 described = 1U << bits_to_count(blocks);
	u32 luns = 1;

	if (described == blocks && part_dies(part) <= MAX_LUNS)
		luns = part_dies(part);
	put(page + DATA_BYTES, 4, part->page_bytes);
	put(page + SPARE_BYTES, 2, part->spare_bytes);
	put(page + BLOCK_PAGES, 4, 1U << onfi->page_shift);
	put(page + LUN_BLOCKS, 4, described / luns);
	page[LUNS] = luns;
	page[ADDRESS_CYCLES] = onfi_column_cycles(onfi) << 4 | onfi->row_cycles;
	page[CELL_BITS] = part->bits;
	if (part->planes > 1) {
		put(page + FEATURES, 2, FEATURES_MULTIPLANE);
		page[PLANE_BITS] = bits_to_count(part->planes);
		page[PLANE_ATTRIBUTES] = PLANE_ATTRIBUTES_OFFERED;
	}
}

static u16 crc16(const u8 *buf, u32 bytes)
{
	u16 crc = CRC_SEED;

	for (u32 i = 0; i < 8 * bytes; i++) {
		bool feedback = (crc >> 15 ^ buf[i / 8] >> (7 - i % 8)) & 1;

		crc = crc << 1 ^ (feedback ? CRC_POLYNOMIAL : 0);
	}
	return crc;
}

/* No maker has code 0, and Linux knows no device 1: so it asks ONFI. */
void onfi_make_id(const struct onfi *onfi, u8 *id)
{
	memset(id, 0, ONFI_ID_BYTES);
	id[1] = 1;
	id[2] = (onfi->part->bits - 1) << 2;
}

void onfi_make_parameters(const struct onfi *onfi, u8 *page)
{
	const struct part *part = onfi->part;

	memset(page, 0, ONFI_PARAMETER_BYTES);
	put_text(page + SIGNATURE, 4, "ONFI");
	put(page + REVISIONS, 2, REVISIONS_TO_2_2);
	put(page + OPTIONAL_COMMANDS, 2, OPTIONAL_COMMANDS_OFFERED);
	put_text(page + MANUFACTURER, MODEL - MANUFACTURER, "CISTERN");
	put_text(page + MODEL, JEDEC_ID - MODEL, part->name);
	put_geometry(onfi, page);
	put_endurance(page + ENDURANCE, part->rated_cycles);
	page[PARTIAL_PROGRAMS] = min_t(u32, part->partial_programs, 0xff);
	/* 0xff would announce an extended page. */
	page[ECC_BITS] = min_t(u32, part->ecc_bits, 0xfe);
	put(page + TIMING_MODES, 2, TIMING_MODES_TO_5);
	put_us(page + PROGRAM_US, part->program_ns, part->bits);
	put_us(page + ERASE_US, &part->erase_ns, 1);
	put_us(page + READ_US, part->read_ns, part->bits);
	put(page + CHANGE_COLUMN_NS, 2, 100);
	put(page + CRC, 2, crc16(page, CRC));
}
