// SPDX-License-Identifier: GPL-2.0
/*
 * What /dev/mtdN delivers from damaged pages, compared with what was written.
 *
 * pages aged MTD SYSFS SEED
 *	Gives each block of cistern_nand a random wear, age and damage. Fails if
 *	a read is wrong and not reported, or if one that is due to work is not
 *	right. Prints how many reads were right, and how many were reported.
 *
 * pages flipped MTD SEED TRIALS BITS...
 *	On any NAND, flips each number of BITS in a sector, TRIALS times. Prints
 *	for each how many reads were wrong and not reported.
 */
#include <err.h>
#include <fcntl.h>
#include <mtd/mtd-user.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "chip/fixed.h"
#include "chip/model.h"

#define SECTOR_BYTES 512
#define MAX_PAGES 6 /* of a block, and more than a wordline has */

enum outcome {
	RIGHT,
	REPORTED,
	WRONG,
	NR_OUTCOMES
};

enum damage {
	UNDAMAGED,
	FLIPPED,
	TORN,
	NR_DAMAGES
};

static struct mtd_info_user mtd;
static const char *sysfs;
static u64 seed, draws;
static int fd;

/* The last page is never written. */
static u8 written[MAX_PAGES + 1][PART_MAX_PAGE_BYTES];
static u32 outcomes[NR_OUTCOMES];

static u32 below(u32 limit)
{
	return draw_below(draw(seed, draws++), limit);
}

/* From 1 to 2^@bits, with every order of magnitude as likely as the next. */
static u32 any_magnitude(u32 bits)
{
	return 1 + below(2U << below(bits));
}

static FILE *open_attribute(const char *name, const char *mode)
{
	char path[256];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s", sysfs, name);
	file = fopen(path, mode);
	if (!file)
		err(1, "%s", path);
	return file;
}

__attribute__((format(printf, 2, 3))) static void set(const char *name,
						      const char *format, ...)
{
	FILE *file = open_attribute(name, "w");
	va_list arguments;

	va_start(arguments, format);
	vfprintf(file, format, arguments);
	va_end(arguments);
	if (fclose(file))
		err(1, "%s", name);
}

static void get_part(struct part *part)
{
	FILE *file = open_attribute("part", "r");
	char text[CISTERN_PART_TEXT];
	struct part_error why;

	if (!fgets(text, sizeof(text), file))
		err(1, "part");
	fclose(file);
	text[strcspn(text, "\n")] = '\0';
	if (part_parse(part, text, &why))
		errx(1, "%s", why.text);
}

static u32 ecc_failures(void)
{
	struct mtd_ecc_stats stats = { 0 };

	if (ioctl(fd, ECCGETSTATS, &stats))
		err(1, "ECCGETSTATS");
	return stats.failed;
}

static enum outcome read_back(off_t offset, const u8 *expected, u32 bytes)
{
	static u8 buf[PART_MAX_PAGE_BYTES];
	u32 failures = ecc_failures();

	if (pread(fd, buf, bytes, offset) != (ssize_t)bytes)
		err(1, "read");
	if (ecc_failures() != failures)
		return REPORTED;
	return memcmp(buf, expected, bytes) ? WRONG : RIGHT;
}

static void fill_randomly(u8 *page)
{
	for (u32 i = 0; i < mtd.writesize; i += sizeof(u64)) {
		u64 word = draw(seed, draws++);

		memcpy(page + i, &word, sizeof(word));
	}
}

/* Nothing scrambles an MTD's data, so plain and repeated pages are common. */
static void invent_page(u32 page)
{
	switch (below(8)) {
	case 0:
		memset(written[page], 0, mtd.writesize);
		break;
	case 1:
		memset(written[page], 0xff, mtd.writesize);
		written[page][below(mtd.writesize)] = below(256);
		break;
	case 2:
		memcpy(written[page], written[below(page + 1)], mtd.writesize);
		break;
	default:
		fill_randomly(written[page]);
	}
}

static void write_block(u32 block, u32 pages, enum damage damage)
{
	static const char *const tears[] = { "torn", "paired", "unstable",
					     "weak" };

	if (damage == TORN)
		set("cut_after", "%u %s writes", pages,
		    tears[below(ARRAY_SIZE(tears))]);
	for (u32 page = 0; page < pages; page++) {
		bool cut = damage == TORN && page == pages - 1;

		invent_page(page);
		if ((pwrite(fd, written[page], mtd.writesize,
			    (off_t)block * mtd.erasesize +
				    (off_t)page * mtd.writesize) < 0) != cut)
			errx(1, "block %u, page %u: the write %s", block, page,
			     cut ? "outlived a cut" : "failed");
	}
	set("power", "on");
	memset(written[pages], 0xff, mtd.writesize);
}

/* The whole page, and then one sector of it. */
static void check_page(u32 block, u32 page, bool due)
{
	off_t start = (off_t)block * mtd.erasesize +
		      (off_t)page * mtd.writesize;
	u32 column = below(mtd.writesize / SECTOR_BYTES) * SECTOR_BYTES;
	enum outcome both[] = {
		read_back(start, written[page], mtd.writesize),
		read_back(start + column, written[page] + column, SECTOR_BYTES),
	};

	for (u32 i = 0; i < ARRAY_SIZE(both); i++) {
		if (both[i] == WRONG || (due && both[i] != RIGHT))
			errx(1, "seed %llu, block %u, page %u: %s",
			     (unsigned long long)seed, block, page,
			     both[i] == WRONG ? "wrong, and not reported"
					      : "lost within its rated life");
		outcomes[both[i]]++;
	}
}

/*
 * The rated life is that of a wordline's mean error rate. With several pages to
 * a wordline, the worst of them is good for less.
 */
static void try_block(const struct part *part, u32 block, bool miscorrects)
{
	u32 life = part->rated_cycles / (part->bits == 1 ? 1 : 2);
	u32 pages = 1 + below(MAX_PAGES), victim = below(pages);
	enum damage damage = below(NR_DAMAGES);
	bool within_life = block % 2;
	u32 cycles = within_life ? life - below(life) / any_magnitude(4)
				 : life / 8 * any_magnitude(8);
	u32 age_s = MODEL_YEAR_S / any_magnitude(6) *
		    (within_life ? 1 : 1 + below(8));

	write_block(block, pages, damage);
	/* BCH of strength 1 is sure to notice two flips, but not three. */
	if (damage == FLIPPED)
		set("flip_bits", "%u %u %u", block, victim,
		    miscorrects ? 2 : any_magnitude(12));
	if (below(4)) {
		set("age_cycles", "%u %u", cycles, block);
		set("age_seconds", "%u", age_s);
	}
	for (u32 page = 0; page <= pages; page++) {
		bool sound = damage == UNDAMAGED ||
			     (damage == FLIPPED && page != victim);

		check_page(block, page, within_life && sound);
	}
}

static void aged(void)
{
	FILE *file = open_attribute("face", "r");
	struct part part = { 0 };
	bool on_die = fgetc(file) == 's';

	fclose(file);
	get_part(&part);
	for (u32 block = 0; block < mtd.size / mtd.erasesize; block++)
		try_block(&part, block, !on_die && part.ecc_bits == 1);
	printf("%u %u\n", outcomes[RIGHT], outcomes[REPORTED]);
}

/* Writes @data with the spare area that the ECC gave the page at @from. */
static void write_with_parity_of(off_t from, off_t to, const u8 *data)
{
	static u8 spare[PART_MAX_SPARE_BYTES];
	struct mtd_oob_buf64 read = { .start = from,
				      .length = mtd.oobsize,
				      .usr_ptr = (uintptr_t)spare };
	struct mtd_write_req write = { .start = to,
				       .len = mtd.writesize,
				       .ooblen = mtd.oobsize,
				       .usr_data = (uintptr_t)data,
				       .usr_oob = (uintptr_t)spare,
				       .mode = MTD_OPS_RAW };

	if (ioctl(fd, MEMREADOOB64, &read) || ioctl(fd, MEMWRITE, &write))
		err(1, "cannot copy a spare area");
}

static bool miscorrects_flips(u32 bits)
{
	static off_t offset;
	u8 *good = written[0], *bad = written[1];

	fill_randomly(good);
	memcpy(bad, good, mtd.writesize);
	while (bits) {
		u32 byte = below(SECTOR_BYTES), mask = 1U << below(8);

		if ((bad[byte] ^ good[byte]) & mask)
			continue;
		bad[byte] ^= mask;
		bits--;
	}
	if (pwrite(fd, good, mtd.writesize, offset) < 0)
		err(1, "write");
	write_with_parity_of(offset, offset + mtd.writesize, bad);
	offset += 2L * mtd.writesize;
	return read_back(offset - mtd.writesize, good, SECTOR_BYTES) == WRONG;
}

static void flipped(u32 trials, char **bits)
{
	for (; *bits; bits++) {
		u32 wrong = 0;

		for (u32 trial = 0; trial < trials; trial++)
			wrong += miscorrects_flips(strtoul(*bits, NULL, 10));
		printf("%u%c", wrong, bits[1] ? ' ' : '\n');
	}
}

int main(int argc, char **argv)
{
	if (argc < 5)
		errx(2, "usage: pages aged MTD SYSFS SEED\n"
			"       pages flipped MTD SEED TRIALS BITS...");
	fd = open(argv[2], O_RDWR);
	if (fd < 0 || ioctl(fd, MEMGETINFO, &mtd))
		err(1, "%s", argv[2]);
	if (!strcmp(argv[1], "aged")) {
		sysfs = argv[3];
		seed = strtoull(argv[4], NULL, 10);
		aged();
	} else {
		seed = strtoull(argv[3], NULL, 10);
		flipped(strtoul(argv[4], NULL, 10), argv + 5);
	}
	return 0;
}
