// SPDX-License-Identifier: GPL-2.0
/*
 * Makes a drive in a new image, writes a sector and finds it again.
 *
 *	cc embed.c $(pkg-config --cflags --libs cistern) -o embed
 *	./embed drive.img
 */
#include <cistern/drive.h>
#include <stdio.h>
#include <string.h>

static int store(const char *path, const char *sector,
		 struct cistern_error *error)
{
	struct cistern_drive *drive;
	int ret = cistern_image_open(path, 0, &drive, error);

	if (ret)
		return ret;
	ret = cistern_drive_write(drive, 0, CISTERN_SECTOR_BYTES, sector);
	if (!ret)
		ret = cistern_drive_flush(drive);
	cistern_drive_close(drive);
	return ret;
}

static int fetch(const char *path, char *sector, struct cistern_error *error)
{
	struct cistern_drive *drive;
	int ret = cistern_image_open(path, CISTERN_OPEN_READ_ONLY, &drive,
				     error);

	if (ret)
		return ret;
	ret = cistern_drive_read(drive, 0, CISTERN_SECTOR_BYTES, sector);
	cistern_drive_close(drive);
	return ret;
}

int main(int argc, char **argv)
{
	const char written[CISTERN_SECTOR_BYTES] = "Hello from the flash";
	const char *path = argc > 1 ? argv[1] : "drive.img";
	struct cistern_error error = { "" };
	char found[CISTERN_SECTOR_BYTES];
	int ret;

	ret = cistern_image_create(path, "mlc", 64 << 20, 1, &error);
	if (!ret)
		ret = cistern_image_format(path, 0, NULL, 0, &error);
	if (!ret)
		ret = store(path, written, &error);
	if (!ret)
		ret = fetch(path, found, &error);
	if (ret) {
		fprintf(stderr, "%s: %s\n", path,
			error.text[0] ? error.text : strerror(-ret));
		return 1;
	}
	puts(found);
	return 0;
}
