/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A drive being served: everything that ublk and NBD have in common. Requests
 * may come from any thread.
 */
#ifndef SERVE_SERVICE_H
#define SERVE_SERVICE_H

#include "serve/ssd.h"

struct service;

/* Opens the drive, and finishes the writes that a killed daemon left. */
int service_open(const struct ssd_options *options, struct service **service,
		 struct error *err);

/*
 * For a server that learns only from its clients whether it may write. The
 * drive is read-only until service_make_writable(), or until the control socket
 * asks for a change.
 */
int service_open_undecided(const struct ssd_options *options,
			   struct service **service, struct error *err);
int service_make_writable(struct service *service, struct error *err);

/*
 * Starts background work and the control socket, in threads that a fork would
 * lose. @endpoint tells "cistern stat" where the drive is served.
 */
int service_start(struct service *service, const char *endpoint,
		  struct error *err);

/* Returns as request_run() does. */
int service_request(struct service *service, struct request *request);

/* As cache_extent(). */
u64 service_extent(struct service *service, u64 offset, u64 bytes,
		   bool *allocated);

/* Lets the requests that power_cut.hold keeps waiting fail. */
void service_release(struct service *service);

/*
 * Makes everything durable and closes the drive; later requests fail. Returns
 * an error if the medium failed, now or earlier.
 */
int service_stop(struct service *service, struct error *err);

/* After service_stop(), once no thread can make a request. */
void service_free(struct service *service);

u64 service_capacity_bytes(const struct service *service);
bool service_read_only(struct service *service);

/* Becomes readable when the medium has failed, and serving should end. */
int service_failure_fd(const struct service *service);

/* As ssd_disown(). Call it before service_start(). */
void service_disown(struct service *service);

/* NULL if acknowledged writes would die with this process. */
struct stash *service_stash(struct service *service);

#endif
