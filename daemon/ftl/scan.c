// SPDX-License-Identifier: GPL-2.0
#include "ftl/scan.h"

#include "ftl/reader.h"

int scan_block(struct flash *flash, u32 block, u32 frame, bool with_data,
	       scan_visit_fn *visit, void *arg)
{
	const struct geometry *geo = flash->blocks->geo;
	enum coding coding = block_at(flash->blocks, block)->coding;
	u32 units = geo->shape[coding].units;

	for (u32 slot = frame * units; slot < block_units(geo, coding);
	     slot++) {
		ppa_t ppa = make_ppa(geo, block, slot);
		struct tag tag;
		int ret = read_any(flash, ppa, &tag,
				   with_data ? flash->scratch : NULL);

		if (ret == -ESHUTDOWN)
			return ret;
		if (ret == -ENODATA && slot % units == 0)
			break;
		if ((ret && ret != -EBADMSG) || tag.kind > UNIT_PADDING ||
		    tag.seq >= SEQ_LIMIT)
			continue;
		ret = visit(arg, ppa, &tag, with_data && !ret);
		if (ret)
			return ret;
	}
	return 0;
}
