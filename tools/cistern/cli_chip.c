// SPDX-License-Identifier: GPL-2.0
#include "cistern/cli_chip.h"

#include "media/image.h"
#include "media/module.h"
#include "util/units.h"

int cli_chip_find(const char *path, struct cli_chip *c, struct error *err)
{
	int ret;

	*c = (struct cli_chip){ 0 };
	ret = target_find(path, &c->target, err);
	if (ret)
		return ret;
	if (c->target.kind == TARGET_MTD && !c->target.emulated)
		return fail(
			err, -ENOTTY,
			"this NAND is not emulated by cistern_nand; stack the module on it with 'modprobe cistern_nand backing=mtd%u', and use the new MTD",
			c->target.mtd_number);
	ret = control_connect(path, &c->control, err);
	/* Over backing=, a daemon sees a plain MTD and not the chip. */
	c->remote = !ret && c->target.kind != TARGET_MTD;
	return ret == -ESRCH ? 0 : ret;
}

int cli_chip_attach(struct cli_chip *c, struct error *err)
{
	struct media *media;
	int ret;

	if (c->remote) {
		c->chip = control_chip(c->control);
		if (!c->chip)
			return fail(
				err, -EIO,
				"its daemon does not answer; see whether cisternd is still running");
		return 0;
	}
	if (c->target.kind == TARGET_IMAGE)
		ret = image_open(c->target.path, false, &media, err);
	else
		ret = module_attach(c->target.mtd_number, false, &media, err);
	if (!ret)
		c->chip = chip_media_of(media);
	return ret;
}

void cli_chip_detach(struct cli_chip *c)
{
	if (c->chip && !c->remote)
		media_close(&c->chip->media);
	c->chip = NULL;
}

void cli_chip_close(struct cli_chip *c)
{
	cli_chip_detach(c);
	if (c->control)
		control_close(c->control);
}

int cli_number(const char *text, void *dest, struct error *err)
{
	struct cli_number *number = dest;

	number->given = true;
	return parse_count(text, &number->value, err);
}

int cli_chip_check_block(const struct cli_chip *c, u64 block, struct error *err)
{
	u32 blocks = c->chip->media.info.blocks;

	if (block >= blocks)
		return fail(err, -ERANGE,
			    "there is no such block; give one from 0 to %u",
			    blocks - 1);
	return 0;
}
