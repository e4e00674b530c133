// SPDX-License-Identifier: GPL-2.0
/* Only the gaps between arrivals count, so their sum may wrap around. */
#include "sim/hurry.h"

static int hurry_next(struct request_source *source, struct request *request,
		      struct error *err)
{
	struct hurry *hurry = container_of(source, struct hurry, source);
	int ret = hurry->from->next(hurry->from, request, err);

	if (ret <= 0)
		return ret;
	request->after_pause = hurry->written &&
			       request->arrival_ns - hurry->last_ns >=
				       HOST_PAUSE_NS;
	hurry->last_ns = request->arrival_ns;
	hurry->pauses += request->after_pause;
	hurry->written &= !request->after_pause;
	hurry->written |= request->bytes > 0;
	request->arrival_ns = 0;
	request->closed_loop = true;
	return 1;
}

void hurry_init(struct hurry *hurry, struct request_source *from)
{
	*hurry = (struct hurry){ .source.next = hurry_next, .from = from };
}
