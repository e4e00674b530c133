// SPDX-License-Identifier: GPL-2.0
/*
 * cistern load: gives the module what it cannot read for itself. A part file
 * becomes its parameters, and an image is then copied in through /dev/cisternN.
 */
#include <fcntl.h>
#include <inttypes.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cistern/cli_part.h"
#include "media/image.h"
#include "media/module.h"

#define LOG_PREFIX ";" MODULE_NAME ": "

struct request {
	struct cli_part choice;
	const char *backing;
	bool force, print;
	struct chip_media *image; /* or NULL */
};

struct parameters {
	char part[CISTERN_PART_TEXT + 8];
	char size[32], seed[32], backing[32];
	char *argv[7]; /* for modprobe */
};

static int parse_backing(const char *text, void *dest, struct error *err)
{
	const char *name = text + (strncmp(text, "/dev/", 5) ? 0 : 5);

	if (strncmp(name, "mtd", 3) || !name[3] || strlen(name) > 8 ||
	    name[3 + strspn(name + 3, "0123456789")])
		return fail(err, -EINVAL,
			    "'%s' is not an MTD; name one such as /dev/mtd0",
			    text);
	*(const char **)dest = name;
	return 0;
}

static void add_parameter(struct parameters *p, char *text)
{
	char **end = p->argv;

	while (*end)
		end++;
	*end = text;
}

/* Returns an exit status. */
static int make_parameters(const struct request *request, struct parameters *p)
{
	struct cli_part choice = request->choice;
	bool sized = choice.raw_bytes || !request->backing;
	struct part part;
	u32 blocks;

	if (request->image) {
		part = request->image->part;
		choice.raw_bytes = (u64)request->image->media.info.blocks *
				   part_block_bytes(&part);
	} else {
		struct part_sheet sheet;
		int status;

		/* The module fits the part to a backing MTD by itself. */
		if (!sized)
			choice.raw_bytes = 1ULL << 34;
		status = cli_part_describe(&choice, &sheet, &blocks);
		if (status)
			return status;
		part = sheet.part;
		choice.raw_bytes = sheet.raw_bytes;
	}
	*p = (struct parameters){ .part = "part=",
				  .argv = { "modprobe", MODULE_NAME } };
	part_format(&part, p->part + strlen(p->part), CISTERN_PART_TEXT);
	snprintf(p->seed, sizeof(p->seed), "seed=%" PRIu64, choice.seed);
	snprintf(p->size, sizeof(p->size), "size=%" PRIu64, choice.raw_bytes);
	add_parameter(p, p->part);
	add_parameter(p, p->seed);
	if (sized)
		add_parameter(p, p->size);
	if (request->backing) {
		snprintf(p->backing, sizeof(p->backing), "backing=%s",
			 request->backing);
		add_parameter(p, p->backing);
	}
	return EXIT_DONE;
}

static int modprobe(char *const *argv, struct error *err)
{
	int ret, status;
	pid_t pid;

	ret = posix_spawnp(&pid, argv[0], NULL, NULL, argv, environ);
	if (ret)
		return fail(
			err, -ret,
			"cannot run modprobe: %s; run this as root, with kmod installed",
			strerror(ret));
	if (waitpid(pid, &status, 0) < 0 || status)
		return fail(
			err, -ENODEV,
			"modprobe failed; run this as root with the module installed, or pass what --print gives to insmod");
	return 0;
}

/* All that modprobe learns is an errno. The cause is in the kernel's log. */
static void find_cause(int log, struct error *err)
{
	char record[8192];
	ssize_t bytes;

	while ((bytes = read(log, record, sizeof(record) - 1)) > 0) {
		const char *text;

		record[bytes] = '\0';
		text = strstr(record, LOG_PREFIX);
		/* The module logs its refusals at level 3. */
		if (!text || strncmp(record, "3,", 2))
			continue;
		text += strlen(LOG_PREFIX);
		fail(err, 0, "%.*s", (int)strcspn(text, "\n"), text);
	}
}

/* Returns the number of the new MTD. */
static int insert(const struct parameters *p, struct error *err)
{
	int log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	int ret;

	if (log >= 0)
		lseek(log, 0, SEEK_END);
	ret = modprobe(p->argv, err);
	if (log >= 0) {
		if (ret)
			find_cause(log, err);
		close(log);
	}
	if (ret)
		return ret;
	ret = module_find();
	return ret < 0 ? fail(err, ret, "loaded, but made no MTD; see dmesg")
		       : ret;
}

/*
 * Release 1's presets rate pseudo-SLC higher than today's of the same name.
 * Such an image may still replace a loaded chip, and takes on that chip's
 * rating, unless a block of it is already past that.
 */
static int adopt_pslc_rating(struct chip_media *image,
			     const struct part *loaded, struct error *err)
{
	struct part part = image->part;

	part.pslc_cycles = loaded->pslc_cycles;
	if (part.pslc_cycles == image->part.pslc_cycles ||
	    memcmp(&part, loaded, sizeof(part)) != 0)
		return 0;
	for (u32 block = 0; block < image->media.info.blocks; block++) {
		struct cistern_block_wear wear;
		int ret = chip_media_wear(image, block, 1, &wear);

		if (ret)
			return fail(err, ret, "cannot read the image: %s",
				    strerror(-ret));
		if (wear.cycles > part.pslc_cycles)
			return fail(
				err, -EINVAL,
				"its part has pslc_cycles=%u, and the image is worn past that; unload the module, and load the image without --force",
				part.pslc_cycles);
	}
	fprintf(stderr,
		"cistern: warning: the loaded chip keeps pslc_cycles=%u, where the image has %u\n",
		part.pslc_cycles, image->part.pslc_cycles);
	image->part = part;
	return 0;
}

static int copy_in(u32 number, struct chip_media *image, struct error *err)
{
	struct media *chip;
	int ret = module_open(number, false, &chip, err);

	if (ret)
		return ret;
	ret = adopt_pslc_rating(image, &chip_media_of(chip)->part, err)
		      ?: chip_media_copy(chip_media_of(chip), image, err);
	media_close(chip);
	return ret;
}

/* Returns the number of the MTD. */
static int load(const struct request *request, const struct parameters *p,
		struct error *err)
{
	static char *const unload[] = { "modprobe", "-r", MODULE_NAME, NULL };
	int number = module_find(), ret;
	bool ours = number < 0;

	if (!ours && !(request->image && request->force))
		return fail(
			err, -EEXIST,
			"already loaded as /dev/mtd%d; unload it, or overwrite its chip with an image and --force",
			number);
	if (ours)
		number = insert(p, err);
	if (number < 0 || !request->image)
		return number;
	ret = copy_in(number, request->image, err);
	if (ret && ours)
		modprobe(unload, NULL);
	return ret ?: number;
}

static int carry_out(const struct request *request)
{
	struct parameters p;
	struct error err;
	int number, status = make_parameters(request, &p);

	if (status)
		return status;
	if (request->print) {
		for (char **word = p.argv + 2; *word; word++)
			printf("%s%c", *word, word[1] ? ' ' : '\n');
		return EXIT_DONE;
	}
	number = load(request, &p, &err);
	if (number < 0)
		return cli_fail(MODULE_NAME, &err);
	printf("/dev/mtd%d\n", number);
	return EXIT_DONE;
}

static int run(int argc, char **argv)
{
	struct request request = { .choice.seed = CLI_DEFAULT_SEED };
	const struct cli_option options[] = {
		CLI_PART_OPTIONS(&request.choice),
		{ "backing", "MTD", parse_backing, &request.backing,
		  "keep the data on this MTD, and not in RAM" },
		{ "force", NULL, cli_flag, &request.force,
		  "copy IMAGE over the chip that is already loaded" },
		{ "print", NULL, cli_flag, &request.print,
		  "only print the module's parameters" },
		{ 0 },
	};
	const char *path = cli_parse(argc, argv, options);
	struct media *image;
	struct error err;
	int status;

	if (!path && request.force)
		return cli_usage("--force: goes with an IMAGE only");
	if (!path)
		return carry_out(&request);
	if (request.choice.name || request.choice.raw_bytes ||
	    request.choice.seed != CLI_DEFAULT_SEED ||
	    *request.choice.overrides || request.backing)
		return cli_usage(
			"an image is a whole chip; give either IMAGE or the options that describe one");
	if (image_open(path, true, &image, &err))
		return cli_fail(path, &err);
	request.image = chip_media_of(image);
	status = carry_out(&request);
	media_close(image);
	return status;
}

const struct command load_command = {
	.name = "load",
	.summary = "load the kernel module with a new chip, or with an image's",
	.operand = "[IMAGE]",
	.details =
		"Prints the chip's /dev/mtdN. IMAGE is copied into RAM and is not changed;\n"
		"'cistern save' makes an image again.\n",
	.examples = "cistern load --part mine.ini --size 256M\n"
		    "cistern load worn.img\n",
	.run = run,
};
