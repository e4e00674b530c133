/* SPDX-License-Identifier: GPL-2.0 */
/* The emulated chip behind a TARGET, whether or not a daemon serves it. */
#ifndef CISTERN_CLI_CHIP_H
#define CISTERN_CLI_CHIP_H

#include "media/target.h"
#include "serve/control.h"

struct cli_chip {
	struct target target;
	struct control *control; /* NULL unless it is served */
	struct chip_media *chip; /* NULL until cli_chip_attach() */
	bool remote;		 /* the chip is reached through the daemon */
};

/* Takes no lock yet. Refuses real NAND. Call cli_chip_close() regardless. */
int cli_chip_find(const char *path, struct cli_chip *c, struct error *err);

/* Reaches the chip, to change it. */
int cli_chip_attach(struct cli_chip *c, struct error *err);
void cli_chip_detach(struct cli_chip *c);

void cli_chip_close(struct cli_chip *c);

/* An option's number, for one whose absence matters. */
struct cli_number {
	bool given;
	u64 value;
};

int cli_number(const char *text, void *dest, struct error *err);

/* Returns -ERANGE unless the attached chip has @block. */
int cli_chip_check_block(const struct cli_chip *c, u64 block,
			 struct error *err);

#endif
