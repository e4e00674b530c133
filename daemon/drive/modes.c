// SPDX-License-Identifier: GPL-2.0
/*
 * Nothing on an MTD says which mode its drive is in, so a mount tries each.
 * A format therefore leaves no drive in any other mode: that one would be found
 * in place of the new one, or after it.
 *
 * A format changes nothing until it is sure to be allowed. Only then does it
 * prove the mode on a block, because what a driver advertises can be untrue.
 */
#include "drive/modes.h"

#include "drive/proof.h"

/* Errors that a tag must still correct, beyond those of blanked markers. */
#define TAG_MARGIN_BITS 8

/* Anchors lie in the first good blocks. */
#define GUESS_BLOCKS 8

static const char *const mode_names[NR_MTD_MODES] = {
	[MTD_MODE_RAW] = "--ecc bch",
	[MTD_MODE_DRIVER] = "--ecc driver --tags spare",
	[MTD_MODE_NO_SPARE] = "--ecc driver --tags data",
};

/*
 * Format 1 put tags on whatever bytes the driver called free. A marker among
 * them is now left blank, and the tag's code restores that byte on reading. A
 * code too weak for that occurs only under drivers that ignore the byte.
 */
static void spare_the_markers(struct media *media,
			      const struct codec_format *format)
{
	u32 pages = DIV_ROUND_UP(UNIT_BYTES, media->info.page_bytes);

	if (8 * mtd_spare_markers(media) * pages + TAG_MARGIN_BITS <=
	    format->tag_t)
		mtd_blank_markers(media);
}

int mode_enter(struct media *media, enum mtd_mode mode,
	       struct codec_format *format, struct error *err)
{
	int ret = mtd_set_mode(media, mode, err);

	if (ret)
		return ret;
	/* With --ecc-bits, a drive's code may be weaker than the driver's. */
	if (mode == MTD_MODE_RAW && codec_format_1(&media->info, format, NULL))
		media->info.ecc_bits = 0;
	ret = codec_format_1(&media->info, format, err);
	if (!ret)
		spare_the_markers(media, format);
	return ret;
}

static bool shows_anchor(struct media *media, const struct codec_format *format)
{
	u32 blocks = min_t(u32, media->info.blocks, GUESS_BLOCKS);
	struct frame_addr addr = {
		.coding = format->tags == TAGS_IN_DATA ? CODING_SINGLE
						       : CODING_PLAIN,
	};
	struct unit_errors errors;
	u8 data[UNIT_BYTES];
	struct codec *codec;
	bool found = false;
	struct tag tag;

	if (codec_create_as(media, format, &codec, NULL))
		return false;
	for (; addr.block < blocks && !found; addr.block++)
		found = !media_is_bad(media, addr.block) &&
			!frame_read(codec, &addr, 0, &tag, data, &errors);
	codec_destroy(codec);
	return found;
}

enum mtd_mode mode_guess(struct media *media)
{
	struct codec_format format;

	for (enum mtd_mode mode = 0; mode < NR_MTD_MODES; mode++)
		if (!mode_enter(media, mode, &format, NULL) &&
		    shows_anchor(media, &format))
			return mode;
	return MTD_MODE_RAW;
}

struct formatting {
	const struct target *target;
	struct media *media;
	const struct ftl_config *config;
	const struct format_options *options;
	struct codec_format codes; /* of the mode being tried */
	/* What is on the flash now. */
	bool occupied;		  /* by a drive, even one that does not open */
	u32 drives;		  /* that open */
	enum mtd_mode drive_mode; /* of the last of those */
	u32 drive_number;
	u32 cycles; /* the highest mean erase count among them */
};

/* A raw drive may also open under the driver's ECC, and is counted once. */
static void note_drive(struct formatting *f, enum mtd_mode mode,
		       const struct ftl *ftl)
{
	struct ftl_stats stats;

	ftl_stats(ftl, &stats);
	if (f->drives && stats.config.drive == f->drive_number)
		return;
	f->drives++;
	f->drive_mode = mode;
	f->drive_number = stats.config.drive;
	f->cycles = max_t(u32, f->cycles,
			  stats.erase_count_total / f->target->blocks);
}

static int find_drives(struct formatting *f, struct error *err)
{
	static const struct ftl_options read_only = { .read_only = true };

	for (enum mtd_mode mode = 0; mode < NR_MTD_MODES; mode++) {
		struct ftl *ftl;
		int ret;

		if (mode_enter(f->media, mode, &f->codes, NULL))
			continue;
		ret = ftl_open(f->media, &read_only, &ftl, err);
		if (ret == -ENOMEM || ret == -ESHUTDOWN)
			return ret;
		f->occupied |= ret != -ENOMEDIUM;
		if (!ret) {
			note_drive(f, mode, ftl);
			ftl_close(ftl);
		}
	}
	return 0;
}

static bool is_allowed(const struct format_options *options, enum mtd_mode mode)
{
	return options->ecc != (mode == MTD_MODE_RAW ? ECC_DRIVER : ECC_BCH) &&
	       options->tags !=
		       (mode == MTD_MODE_NO_SPARE ? PLACE_SPARE : PLACE_DATA);
}

static int check_raw(const struct formatting *f, struct error *err)
{
	const struct target *target = f->target;
	/* Over backing=, the module just fills the spare area with parity. */
	bool stacked = mtd_is_stacked(target->mtd_number);
	u32 needed = f->options->ecc_bits
			     ?: stacked ? 0
					: mtd_driver_strength(f->media);

	if (f->codes.data_t < needed)
		return fail(
			err, -ENOSPC,
			"the spare area holds a tag and %u-bit ECC, and %u-bit ECC needs more; if the chip asks for no more than %u, say so with --ecc-bits",
			f->codes.data_t, needed, f->codes.data_t);
	if (f->options->ecc == ECC_BCH || stacked)
		return 0;
	if (mtd_is_spi(target->mtd_number))
		return fail(err, -EINVAL,
			    "SPI-NAND is rated with its own ECC on");
	if (!target->oob_free_bytes)
		return fail(err, -EINVAL,
			    "the controller keeps the spare area to itself");
	return 0;
}

static int check_driver(const struct formatting *f, struct error *err)
{
	u32 strength = mtd_driver_strength(f->media);

	if (strength < f->options->ecc_bits)
		return fail(
			err, -EINVAL,
			"the driver's ECC corrects %u bits in 512 bytes, and --ecc-bits asks for %u; use --ecc bch, or raise nand-ecc-strength in the device tree",
			strength, f->options->ecc_bits);
	if (mtd_spare_markers(f->media))
		return fail(
			err, -EINVAL,
			"Linux takes one of the driver's free spare bytes for a bad-block marker; use --tags data");
	/* The driver's ECC often leaves its free bytes unprotected. */
	if (f->options->tags == PLACE_AUTO && f->codes.tags == TAGS_IN_SPARE &&
	    f->codes.tag_t < min_t(u32, strength, TAG_MARGIN_BITS))
		return fail(err, -ENOSPC,
			    "the free spare bytes leave a tag too weak a code");
	return 0;
}

/* Enters @mode, unless it is unsafe by what the driver says of itself. */
static int check_mode(struct formatting *f, enum mtd_mode mode,
		      struct error *err)
{
	return mode_enter(f->media, mode, &f->codes, err)
		       ?: mode == MTD_MODE_RAW ? check_raw(f, err)
					       : check_driver(f, err);
}

/* Runs the format up to its first write, to hear whether it would refuse. */
static int rehearse(const struct formatting *f, struct error *err)
{
	int ret;

	mtd_protect(f->media, true);
	ret = ftl_format(f->media, f->config, f->options->force, err);
	mtd_protect(f->media, false);
	return ret == -EROFS ? 0 : ret;
}

static void note_rejection(struct format_result *result, enum mtd_mode mode,
			   const struct error *why)
{
	struct error *note = &result->rejected[result->nr_rejected++];

	/* Another mode is to be tried, so the remedy is left out. */
	fail(note, -EINVAL, "%s: %.*s", mode_names[mode],
	     (int)strcspn(why->text, ";"), why->text);
}

/* Returns the mode, which the medium is then in, or an error. */
static int choose_mode(struct formatting *f, struct format_result *result,
		       struct error *err)
{
	int ret = fail(
		err, -EINVAL,
		"tags in the data area need the driver's ECC; leave out --ecc bch");

	for (enum mtd_mode mode = 0; mode < NR_MTD_MODES; mode++) {
		if (!is_allowed(f->options, mode))
			continue;
		ret = check_mode(f, mode, err);
		if (!ret) {
			ret = rehearse(f, err);
			if (ret)
				return ret;
			ret = proof_of_mode(f->media, err);
		}
		if (!ret)
			return mode;
		note_rejection(result, mode, err);
	}
	return ret;
}

static int erase_all(struct media *media, struct error *err)
{
	for (u32 block = 0; block < media->info.blocks; block++) {
		int ret = media_is_bad(media, block)
				  ?: media_erase(media, block);

		if (ret == -EIO)
			ret = media_mark_bad(media, block);
		if (ret < 0 && ret != -EIO)
			return fail(
				err, ret,
				"cannot erase block %u: %s; mend that and format again",
				block, strerror(-ret));
	}
	return 0;
}

static void assume_wear(struct ftl_ageing *ageing, const struct media *media,
			u32 cycles)
{
	ageing->count = FTL_AGEING_SAMPLES;
	for (u32 i = 0; i < ageing->count; i++) {
		ageing->blocks[i] = (u64)media->info.blocks * i / ageing->count;
		ageing->erases[i] = cycles;
	}
}

int mode_format(const struct target *target, struct media *media,
		const struct ftl_config *config,
		const struct format_options *options,
		struct format_result *result, struct error *err)
{
	struct formatting f = { target, media, config, .options = options };
	struct ftl_config chosen = *config;
	int ret = find_drives(&f, err), mode;

	if (ret)
		return ret;
	if (f.occupied && !options->force)
		return drive_refuse_overwrite(err);
	mode = choose_mode(&f, result, err);
	if (mode < 0)
		return mode;
	result->own_ecc = media->info.own_ecc;
	result->tags = f.codes.tags;

	/* The FTL itself ends a drive in its own mode, and keeps its wear. */
	if (options->force && (f.drives != 1 || (int)f.drive_mode != mode)) {
		assume_wear(&chosen.ageing, media, f.cycles);
		ret = erase_all(media, err);
	}
	return ret ?: ftl_format(media, &chosen, options->force, err);
}
