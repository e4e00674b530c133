// SPDX-License-Identifier: GPL-2.0
/* cistern stat: asks the daemon if there is one, and else reads the drive. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>

#include "cistern/cli.h"
#include "drive/target_drive.h"
#include "report/stats.h"
#include "serve/control.h"

#define DAY_S 86400.0

/* The time left at the host's mean rate so far. */
struct forecast {
	u64 period_s; /* that the rate is taken over; 0 if none is known */
	const char *since;
	double left_s; /* negative if unknown */
};

/* Leaves status->pid at 0 if the drive is not served. */
static int fetch(const char *path, struct control_status *status,
		 struct error *err)
{
	struct control *control;
	struct target target;
	int ret = control_connect(path, &control, err);

	if (ret == -ESRCH)
		return target_find(path, &target, err)
			       ?: drive_stats(&target, &status->stats, err);
	if (ret)
		return ret;
	ret = control_status(control, status, err);
	control_close(control);
	return ret;
}

static u64 image_age_s(const char *path)
{
	time_t now = time(NULL);
	struct statx st;

	if (statx(AT_FDCWD, path, 0, STATX_TYPE | STATX_BTIME, &st) ||
	    !S_ISREG(st.stx_mode) || !(st.stx_mask & STATX_BTIME) ||
	    st.stx_btime.tv_sec > now)
		return 0;
	return now - st.stx_btime.tv_sec;
}

/*
 * An emulated chip's clock stands still unless it is aged. Its file's does not.
 */
static struct forecast forecast(const char *path, const struct ftl_stats *stats)
{
	struct forecast f = { stats->age_s, "the format",
			      stats_life_left_bytes(stats) };

	if (!f.period_s) {
		f.period_s = image_age_s(path);
		f.since = "this image file was made";
	}
	if (f.left_s > 0 && f.period_s)
		f.left_s *= (double)f.period_s /
			    stats->counters.host_bytes_written;
	else if (f.left_s > 0)
		f.left_s = -1;
	return f;
}

static void print_forecast(const char *path, const struct ftl_stats *stats)
{
	struct forecast f = forecast(path, stats);

	if (f.left_s <= 0)
		return;
	printf(STATS_LABEL "%s %s, at the %s a day of the %s since %s\n",
	       "Time left", stats->shrinks ? "at least" : "about",
	       format_days(f.left_s / DAY_S).text,
	       format_size(min_t(double,
				 stats->counters.host_bytes_written *DAY_S /
					 f.period_s,
				 0x1p62))
		       .text,
	       format_duration(f.period_s).text, f.since);
}

static json_t *daemon_json(const struct control_status *status)
{
	json_t *daemon;

	if (!status->pid)
		return json_null();
	daemon = json_pack("{so ss sb}", "endpoint",
			   text_json(status->endpoint), "timing",
			   status->real_timing ? "real" : "off", "read_only",
			   status->read_only);
	put_count(daemon, "pid", status->pid);
	put_count(daemon, "timed_requests", status->timed_requests);
	put_count(daemon, "modelled_ns", status->modelled_ns);
	put_count(daemon, "write_requests", status->write_requests);
	put_count(daemon, "cache_bytes", status->cache_bytes);
	put_count(daemon, "dirty_bytes", status->dirty_bytes);
	return daemon;
}

static int print_json(const char *path, const struct control_status *status,
		      const char *warning, const struct caveats *caveats)
{
	json_t *root = stats_json(&status->stats);
	struct forecast f = forecast(path, &status->stats);

	put_estimate(root, "life_left_s", f.left_s >= 0, f.left_s);
	put_string(root, "target", path);
	put_flag(root, "recovered", status->stats.recovered);
	put_count(root, "open_reads", status->stats.open_reads);
	json_object_set_new(root, "daemon", daemon_json(status));
	json_object_set_new(root, "warning",
			    warning ? text_json(warning) : json_null());
	caveats_put(root, caveats);
	return cli_print_json(root);
}

static void print_text(const char *path, const struct control_status *status)
{
	printf(STATS_LABEL "%s, ", "Drive", path);
	if (status->pid)
		printf("served%s at %s by process %u\n",
		       status->read_only ? " read-only" : "", status->endpoint,
		       status->pid);
	else
		puts("not served");
	if (status->stats.recovered)
		printf(STATS_LABEL "not clean\n", "Last stop");
	if (status->cache_bytes)
		printf(STATS_LABEL "%s, holding %s\n", "Volatile cache",
		       format_size(status->cache_bytes).text,
		       format_size(status->dirty_bytes).text);
	if (status->timed_requests)
		printf(STATS_LABEL "%.1f us a request\n", "Modelled latency",
		       status->modelled_ns / 1e3 / status->timed_requests);
	stats_print(&status->stats);
	print_forecast(path, &status->stats);
}

static int run(int argc, char **argv)
{
	bool json = false;
	const struct cli_option options[] = { CLI_JSON_OPTION(&json), { 0 } };
	const char *path = cli_parse(argc, argv, options);
	struct control_status status = { 0 };
	struct caveats caveats = { 0 };
	const char *warning = NULL;
	struct target target;
	struct error err;

	if (fetch(path, &status, &err))
		return cli_fail(path, &err);
	if (!target_find(path, &target, NULL) && drive_in_danger(&target, &err))
		warning = err.text;
	if (warning)
		fprintf(stderr, "cistern: %s: warning: %s\n", path, warning);
	stats_caveats(&status.stats, &caveats);
	if (json)
		return print_json(path, &status, warning, &caveats);
	print_text(path, &status);
	caveats_print(&caveats);
	return EXIT_DONE;
}

const struct command stat_command = {
	.name = "stat",
	.summary = "show a drive's health and counters, served or not",
	.operand = "TARGET",
	.details =
		"TARGET is an image file or /dev/mtdN. Counters run from the last format.\n"
		"Nothing on the drive is changed.\n",
	.examples = "cistern stat drive.img\n"
		    "cistern stat /dev/mtd0 --json | jq .write_amplification\n",
	.run = run,
};
