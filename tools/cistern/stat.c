// SPDX-License-Identifier: GPL-2.0
/* cistern stat: asks the daemon if there is one, and else reads the drive. */
#include <stdio.h>

#include "cistern/cli.h"
#include "drive/target_drive.h"
#include "report/stats.h"
#include "serve/control.h"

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
	stats_print_time_left(&status->stats);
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
