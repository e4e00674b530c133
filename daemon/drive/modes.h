/* SPDX-License-Identifier: GPL-2.0 */
/* Which mode a drive on a TARGET_MTD is in, and which a new one should have. */
#ifndef DRIVE_MODES_H
#define DRIVE_MODES_H

#include "drive/target_drive.h"
#include "media/mtd.h"

/* Puts the medium in @mode, if any drive can be there, and gives its codes. */
int mode_enter(struct media *media, enum mtd_mode mode,
	       struct codec_format *format, struct error *err);

/*
 * The mode to look in first. It is only a guess, but a search in the wrong mode
 * reads every block.
 */
enum mtd_mode mode_guess(struct media *media);

/*
 * ftl_format() in the first mode that @options allow, that is safe on this
 * device and that passes a proof. No drive in another mode survives it,
 * but the new one takes over its mean erase count.
 */
int mode_format(const struct target *target, struct media *media,
		const struct ftl_config *config,
		const struct format_options *options,
		struct format_result *result, struct error *err);

#endif
