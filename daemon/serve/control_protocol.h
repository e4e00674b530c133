/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The control socket's messages. They are private to one build, which the
 * greeting checks: programs should use "cistern stat --json".
 *
 * The daemon greets. Then the client sends whole messages, and gets each back
 * with the results filled in.
 *
 * The socket is abstract, so a killed daemon leaves nothing behind. Its name is
 * "@IDENTITY-NONCE", which nobody can take first, and a client finds it in
 * /proc/net/unix. Anyone can connect to or make such a name, so each end checks
 * the other's credentials.
 */
#ifndef SERVE_CONTROL_PROTOCOL_H
#define SERVE_CONTROL_PROTOCOL_H

#include "serve/control.h"

#define CONTROL_BLOCKS 256

/* The same in every version, so that any two can tell each other apart. */
struct control_greeting {
	s32 result; /* 0, or -EACCES */
	u32 message_bytes;
	char version[24];
};

enum control_op {
	CONTROL_STATUS,
	CONTROL_BLOCK_STATS,
	CONTROL_LOCATE,
	CONTROL_CHIP,
	CONTROL_CUT,
};

struct control_message {
	u32 op;
	s32 result;
	u32 ioctl; /* CONTROL_CHIP */
	union {
		struct control_status status;
		struct power_cut cut;
		struct {
			u32 first, count;
			struct ftl_block_stats stats[CONTROL_BLOCKS];
		} blocks;
		struct {
			u64 offset;
			struct unit_place place;
		} locate;
		union {
			struct cistern_info info;
			struct cistern_age age;
			struct cistern_fault fault;
			struct cistern_wear wear;
		} chip;
	};
};

#endif
