// SPDX-License-Identifier: GPL-2.0
/* Used on the tail's blocks after a cut, and on every block in a rebuild. */
#include "ftl/recovery/scan.h"

#include "ftl/flash/reader.h"

int scan_block(struct flash *flash, u32 block, u32 frame, u64 parts,
	       bool with_data, scan_visit_fn *visit, void *arg)
{
	const struct geometry *geo = flash->geo;
	const struct frame_shape *shape =
		&geo->shape[block_at(flash->blocks, block)->coding];

	for (u32 slot = frame * shape->units;
	     slot < shape->frames * shape->units; slot++) {
		ppa_t ppa = make_ppa(geo, block, slot);
		struct tag tag;
		int ret;

		if (!(parts & open_part(slot / shape->units, shape->frames)))
			continue;
		ret = reader_read_any(flash, ppa, &tag,
				      with_data ? flash->scratch : NULL);
		if (ret == -ESHUTDOWN)
			return ret;
		if (ret == -ENODATA && slot % shape->units == 0)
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
