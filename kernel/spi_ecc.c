// SPDX-License-Identifier: GPL-2.0
/*
 * A codeword is a sector and the spare bytes that it covers. The makers do not
 * publish their codes, so this is the strongest BCH that fits the parity bytes.
 * It corrects no more than the chip's rated strength, and what is left over
 * goes to detecting errors.
 *
 * Codewords are inverted on their way through the library. That makes an erased
 * sector a valid one, and lets the sectors of a page be programmed separately.
 */
#include <linux/bch.h>
#include <linux/slab.h>

#include "retry.h"
#include "spi_ecc.h"

#define BCH_SYMBOL_BITS 13
#define MAX_FIELD_BYTES 16
#define MAX_CODE_STRENGTH (8 * MAX_FIELD_BYTES / BCH_SYMBOL_BITS)

struct spi_ecc {
	const struct spi_chip *chip;
	struct bch_control *bch;
	u32 message_bytes;
	u8 message[SPI_CHIP_SECTOR_BYTES + MAX_FIELD_BYTES];
};

struct spi_ecc *cistern_spi_ecc_create(const struct spi_chip *chip)
{
	struct spi_ecc *ecc = kzalloc(sizeof(*ecc), GFP_KERNEL);

	if (!ecc)
		return NULL;
	ecc->chip = chip;
	ecc->message_bytes = SPI_CHIP_SECTOR_BYTES + chip->covered.bytes;
	ecc->bch = bch_init(BCH_SYMBOL_BITS,
			    8 * chip->parity.bytes / BCH_SYMBOL_BITS, 0, false);
	if (!ecc->bch) {
		kfree(ecc);
		return NULL;
	}
	return ecc;
}

void cistern_spi_ecc_destroy(struct spi_ecc *ecc)
{
	bch_free(ecc->bch);
	kfree(ecc);
}

/* Every field is a whole number of words. */
static void copy_inverted(u8 *to, const u8 *from, u32 bytes)
{
	for (u32 word, i = 0; i < bytes; i += sizeof(word)) {
		memcpy(&word, from + i, sizeof(word));
		word = ~word;
		memcpy(to + i, &word, sizeof(word));
	}
}

static void gather_message(struct spi_ecc *ecc, const u8 *page, u32 sector)
{
	struct spi_chip_field covered = ecc->chip->covered;

	copy_inverted(ecc->message, page + sector * SPI_CHIP_SECTOR_BYTES,
		      SPI_CHIP_SECTOR_BYTES);
	copy_inverted(ecc->message + SPI_CHIP_SECTOR_BYTES,
		      page + spi_chip_column(covered, sector), covered.bytes);
}

void cistern_spi_ecc_encode(struct spi_ecc *ecc, u8 *page)
{
	struct spi_chip_field field = ecc->chip->parity;

	for (u32 sector = 0; sector < SPI_CHIP_SECTORS; sector++) {
		u8 parity[MAX_FIELD_BYTES] = {};

		gather_message(ecc, page, sector);
		bch_encode(ecc->bch, ecc->message, ecc->message_bytes, parity);
		copy_inverted(page + spi_chip_column(field, sector), parity,
			      field.bytes);
	}
}

static u32 sector_distance(const struct spi_ecc *ecc, const u8 *a, const u8 *b,
			   u32 sector)
{
	const struct spi_chip *chip = ecc->chip;
	u32 data = sector * SPI_CHIP_SECTOR_BYTES;
	u32 covered = spi_chip_column(chip->covered, sector);
	u32 parity = spi_chip_column(chip->parity, sector);

	return cistern_bit_distance(a + data, b + data, SPI_CHIP_SECTOR_BYTES) +
	       cistern_bit_distance(a + covered, b + covered,
				    chip->covered.bytes) +
	       cistern_bit_distance(a + parity, b + parity,
				    ecc->bch->ecc_bytes);
}

/* The column of the page that holds @byte of a sector's codeword. */
static u32 codeword_column(const struct spi_ecc *ecc, u32 sector, u32 byte)
{
	if (byte < SPI_CHIP_SECTOR_BYTES)
		return sector * SPI_CHIP_SECTOR_BYTES + byte;
	if (byte < ecc->message_bytes)
		return spi_chip_column(ecc->chip->covered, sector) + byte -
		       SPI_CHIP_SECTOR_BYTES;
	return spi_chip_column(ecc->chip->parity, sector) + byte -
	       ecc->message_bytes;
}

static int correct_sector(struct spi_ecc *ecc, u8 *page, const u8 *stored,
			  u32 sector)
{
	const struct spi_chip *chip = ecc->chip;
	unsigned int bits[MAX_CODE_STRENGTH];
	u8 parity[MAX_FIELD_BYTES];
	int errors;

	if (sector_distance(ecc, page, stored, sector) > chip->strength)
		return -EBADMSG;
	gather_message(ecc, page, sector);
	copy_inverted(parity, page + spi_chip_column(chip->parity, sector),
		      chip->parity.bytes);
	errors = bch_decode(ecc->bch, ecc->message, ecc->message_bytes, parity,
			    NULL, NULL, bits);
	if (errors < 0 || errors > chip->strength)
		return -EBADMSG;
	for (int i = 0; i < errors; i++)
		page[codeword_column(ecc, sector, bits[i] / 8)] ^=
			BIT(bits[i] % 8);
	return errors;
}

int cistern_spi_ecc_correct(struct spi_ecc *ecc, u8 *page, const u8 *stored)
{
	bool lost = false;
	int most = 0;

	for (u32 sector = 0; sector < SPI_CHIP_SECTORS; sector++) {
		int errors = correct_sector(ecc, page, stored, sector);

		lost |= errors < 0;
		most = max(most, errors);
	}
	return lost ? -EBADMSG : most;
}
