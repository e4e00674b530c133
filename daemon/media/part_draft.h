/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A part while it is being read: first its file or preset, then the changes on
 * the command line. The draft remembers which keys the user gave, so that only
 * the others are assumed or fitted. For daemon/media/part_*.c alone.
 */
#ifndef MEDIA_PART_DRAFT_H
#define MEDIA_PART_DRAFT_H

#include "media/part_file.h"

#define DRAFT_KEY_BYTES 64
#define DRAFT_MAX_FIELDS 80

enum draft_fit {
	FIT_IF_NEEDED,
	FIT_ALWAYS,
	FIT_LIMITS, /* keep the cells, and work the limits out again */
	FIT_NEVER,
};

struct part_draft {
	struct part_sheet *sheet; /* the result so far */
	struct part base;	  /* all zero if there is none */
	bool datasheet;		  /* a datasheet's key has been used */
	bool rated;		  /* one of those gave the rating */
	bool own_cells;		  /* the cells are still to be made up */
	enum draft_fit fit;
	double error_rate; /* to fit the cells to, or 0 */

	/* These depend on other keys, and so wait for datasheet_resolve(). */
	struct {
		u64 pages_per_block, blocks, raw_bytes, read_ns, program_ns;
		u64 bad_blocks;
		bool has_bad_blocks;
	} pending;

	u64 line;      /* being read, or 0 on the command line */
	bool repeats;  /* a key may be given again, and the last one wins */
	u32 nr_fields; /* that have been given */
	struct draft_field {
		char name[DRAFT_KEY_BYTES], key[DRAFT_KEY_BYTES];
		u64 line;
	} fields[DRAFT_MAX_FIELDS];
};

/*
 * Notes that @key gives the field @name. Refuses a field that is given twice.
 */
int draft_claim(struct part_draft *draft, const char *name, const char *key,
		struct error *err);
bool draft_has(const struct part_draft *draft, const char *name);

/* Sets the field @name of the part on behalf of @key, if @value is in range. */
int draft_put(struct part_draft *draft, const char *name, u64 value,
	      const char *key, struct error *err);

void draft_warn(struct part_draft *draft, const char *fmt, ...)
	__attribute__((format(printf, 2, 3)));

/* Takes any key, in lower case, and "base". */
int draft_set(struct part_draft *draft, const char *key, const char *value,
	      struct error *err);

/* These two end the file and the command line. */
int draft_end_file(struct part_draft *draft, struct error *err);
int draft_finish(struct part_draft *draft, struct error *err);

/* part_datasheet.c: the keys that only a datasheet has. */
bool datasheet_has_key(const char *key);
int datasheet_set(struct part_draft *draft, const char *key, const char *value,
		  struct error *err);
int datasheet_resolve(struct part_draft *draft, struct error *err);

/* The datasheet's key that gives the field @name, or NULL. */
const char *datasheet_key_for(const char *name);

#endif
