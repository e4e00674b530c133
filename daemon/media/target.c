// SPDX-License-Identifier: GPL-2.0
#include "media/target.h"

#include "media/image.h"
#include "media/module.h"
#include "media/mtd.h"

int target_open(const struct target *target, unsigned int flags,
		struct media **media, struct error *err)
{
	bool read_only = flags & TARGET_READ_ONLY;
	int ret;

	if (target->kind == TARGET_IMAGE)
		return image_open(target->path, read_only, media, err);

	ret = mtd_check_unused(target->mtd_number, err);
	if (ret)
		return ret;
	if (target->kind == TARGET_MODULE)
		return module_open(target->mtd_number, read_only, media, err);
	return mtd_media_open(target, read_only, media, err);
}
