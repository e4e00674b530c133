// SPDX-License-Identifier: GPL-2.0
/* The daemon's command line. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>

#include "serve/notify.h"
#include "serve/serve.h"
#include "serve/version.h"
#include "util/standard_fds.h"

#define EXIT_USAGE 2
#define OPERAND 1 /* as getopt_long() returns it */
#define DEFAULT_TAKEOVER_S 30
#define MAX_TAKEOVER_S 86400

static const char help[] =
	"Usage: cisternd TARGET [OPTION]...\n"
	"Serve a formatted drive as a block device, until SIGTERM or SIGINT.\n"
	"\n"
	"TARGET is an image file or /dev/mtdN. Once the drive is ready, cisternd prints\n"
	"the path of its device or socket. It stays in the foreground.\n"
	"\n"
	"Options:\n"
	"  --nbd SOCKET            serve NBD on a Unix socket, in place of ublk; needs\n"
	"                          no root and no module\n"
	"  --cache SIZE            hold up to SIZE of writes in a volatile cache, of which\n"
	"                          a power cut keeps a random part (default: 0)\n"
	"  --read-only             refuse writes, and leave TARGET unchanged\n"
	"  --timing off|real       real holds each request for as long as the chip would\n"
	"                          take (default: off)\n"
	"  --self-check            recount the FTL's tables at intervals, and stop if\n"
	"                          they disagree; slower\n"
	"  --name NAME             ublk: the drive's name for udev (default: the file\n"
	"                          name of TARGET)\n"
	"  --takeover SECONDS      ublk: if the daemon dies, how long I/O waits for\n"
	"                          another before it fails (default: 30)\n"
	"  --help                  show this help\n"
	"  --version               show the version\n"
	"\n"
	"Examples:\n"
	"  cisternd drive.img --nbd drive.sock\n"
	"  sudo cisternd /dev/mtd0 --timing real\n"
	"\n"
	"Exit status: 0 stopped cleanly, 1 failed or lost power, 2 wrong usage.\n";

static void __attribute__((noreturn))
usage(const char *object, const char *complaint)
{
	notify_log(object, "%s\nTry 'cisternd --help'.", complaint);
	exit(EXIT_USAGE);
}

static u32 parse_takeover(const char *text)
{
	unsigned long seconds = strtoul(text, NULL, 10);

	if (!*text || text[strspn(text, "0123456789")] ||
	    seconds > MAX_TAKEOVER_S)
		usage("--takeover", "give whole seconds, from 0 to 86400");
	return seconds;
}

static u64 parse_cache(const char *text)
{
	struct error err;
	u64 bytes;

	if (cache_parse_size(text, &bytes, &err))
		usage("--cache", err.text);
	return bytes;
}

static void apply_option(struct serve_options *options, int key,
			 const char *word, const char *value)
{
	switch (key) {
	case 'h':
		fputs(help, stdout);
		exit(EXIT_SUCCESS);
	case 'v':
		puts("cisternd " CISTERN_VERSION);
		exit(EXIT_SUCCESS);
	case 's':
		options->socket = value;
		break;
	case 'c':
		options->ssd.cache_bytes = parse_cache(value);
		break;
	case 'r':
		options->ssd.read_only = true;
		break;
	case 'x':
		options->ssd.self_check = true;
		break;
	case 'n':
		options->name = value;
		break;
	case 'k':
		options->takeover_s = parse_takeover(value);
		break;
	case 't':
		options->ssd.real_timing = !strcasecmp(value, "real");
		if (!options->ssd.real_timing && strcasecmp(value, "off") != 0)
			usage("--timing", "choose off or real");
		break;
	case OPERAND:
		if (options->path)
			usage(value, "unexpected argument");
		options->path = value;
		break;
	case ':':
		usage(word, "needs a value");
	default:
		usage(word, "no such option");
	}
}

static void parse(int argc, char **argv, struct serve_options *options)
{
	static const struct option table[] = {
		{ "nbd", required_argument, NULL, 's' },
		{ "cache", required_argument, NULL, 'c' },
		{ "read-only", no_argument, NULL, 'r' },
		{ "timing", required_argument, NULL, 't' },
		{ "self-check", no_argument, NULL, 'x' },
		{ "name", required_argument, NULL, 'n' },
		{ "takeover", required_argument, NULL, 'k' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },
		{ 0 },
	};
	bool given[UCHAR_MAX + 1] = { false };

	for (;;) {
		const char *word = argv[optind];
		int key = getopt_long(argc, argv, "-:h", table, NULL);

		if (key < 0)
			break;
		if (optarg && !*optarg && key != OPERAND)
			usage(word, "needs a value");
		if (given[key] && optarg && key != OPERAND)
			usage(word,
			      "given twice, but takes one value; drop one");
		given[key] = true;
		apply_option(options, key, word, optarg ?: "");
	}
	for (; optind < argc; optind++)
		apply_option(options, OPERAND, argv[optind], argv[optind]);
	if (!options->path)
		usage("TARGET", "missing; name an image file or /dev/mtdN");
	if (options->socket && (given['n'] || given['k']))
		usage("--nbd", "--name and --takeover are for ublk alone");
	if (options->ssd.read_only && options->ssd.cache_bytes)
		usage("--cache",
		      "a read-only drive has no writes to hold; leave it out");
	if (!options->name)
		options->name = basename(options->path);
}

static int serve(struct serve_options *options, struct error *err)
{
	int signal_fd = notify_stop_fd(), ret;

	if (signal_fd < 0)
		return fail(err, signal_fd,
			    "%s; close some files and try again",
			    strerror(-signal_fd));
	ret = target_find(options->path, &options->ssd.target, err);
	if (ret)
		return ret;
	/* Otherwise a sleep may run 50 us over: as long as a page read. */
	if (options->ssd.real_timing)
		prctl(PR_SET_TIMERSLACK, 1);
	return options->socket ? serve_nbd(options, err)
			       : serve_ublk(options, signal_fd, err);
}

int main(int argc, char **argv)
{
	struct serve_options options = { .takeover_s = DEFAULT_TAKEOVER_S };
	struct error err;

	standard_fds_reserve();
	parse(argc, argv, &options);
	if (!serve(&options, &err))
		return EXIT_SUCCESS;
	notify_log(options.path, "%s", err.text);
	return EXIT_FAILURE;
}
