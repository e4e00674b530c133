/* SPDX-License-Identifier: GPL-2.0 */
/* The two ways in which cisternd serves a drive. */
#ifndef SERVE_SERVE_H
#define SERVE_SERVE_H

#include "serve/ssd.h"

/* Where nbdkit finds the socket that cisternd made for it. */
#define NBD_LISTEN_FD 3

struct serve_options {
	const char *path;
	struct ssd_options ssd;
	const char *socket; /* NBD */
	const char *name;   /* ublk: for udev */
	u32 takeover_s;	    /* ublk: how long I/O waits for a successor */
};

/* Serves until @signal_fd is readable or the medium fails. */
int serve_ublk(const struct serve_options *options, int signal_fd,
	       struct error *err);
/* Becomes nbdkit, so it returns only if it fails. */
int serve_nbd(const struct serve_options *options, struct error *err);

#endif
