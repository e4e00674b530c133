/* SPDX-License-Identifier: GPL-2.0 */
/* Stands between clients and an nbdkit with several threads for each. */
#ifndef SERVE_NBD_RELAY_H
#define SERVE_NBD_RELAY_H

/*
 * Until the process ends, joins each client of @public_fd to the abstract
 * socket at which @private_fd listens. Returns 0 or a negative errno.
 */
int nbd_relay_start(int public_fd, int private_fd);

#endif
