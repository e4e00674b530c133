/* SPDX-License-Identifier: GPL-2.0 */
/* What stands in for the cells and the codes on media that store nothing. */
#ifndef CODEC_DRY_H
#define CODEC_DRY_H

#include "codec/cells.h"

struct dry;

/* Returns NULL without memory. @cells must outlive the result. */
struct dry *dry_create(const struct cells *cells);
void dry_destroy(struct dry *dry);

/* Records a program; one that failed if @tags is NULL. */
void dry_program(struct dry *dry, const struct frame_addr *addr,
		 const struct tag *tags);
void dry_erase(struct dry *dry, u32 block);

/* Returns as frame_read() does, given what the medium said in @report. */
int dry_read(struct dry *dry, const struct frame_addr *addr, u32 unit,
	     bool tag_only, const struct cells_report *report, struct tag *tag,
	     struct unit_errors *errors);
u32 dry_window(const struct dry *dry, const struct frame_addr *addr);

#endif
