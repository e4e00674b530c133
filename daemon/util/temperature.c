// SPDX-License-Identifier: GPL-2.0
/* Arrhenius's law for charge loss, and temperatures as people type them. */
#include "util/temperature.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

#define ACTIVATION_EV 1.1 /* JEDEC's, for charge that leaves oxide traps */
#define BOLTZMANN_EV_PER_K 8.617333e-5
#define ZERO_CELSIUS_K 273.15

/* The range over which NAND is commonly rated for storage. */
#define MIN_CELSIUS (-55)
#define MAX_CELSIUS 150

static bool names_celsius(const char *unit)
{
	/* The degree sign in UTF-8 and in Windows's code pages, and then ℃. */
	static const char *const names[] = { "", "C", "\u00b0C", "\260C",
					     "\u2103" };

	unit += *unit == ' ';
	for (u32 i = 0; i < ARRAY_SIZE(names); i++)
		if (!strcasecmp(unit, names[i]))
			return true;
	return false;
}

int parse_celsius(const char *s, double *celsius, struct error *err)
{
	char *end;
	double value = strtod(s, &end);

	/* strtod() also takes exponents, hexadecimal and "nan". */
	if (end == s || end != s + strspn(s, "+-.0123456789") ||
	    !names_celsius(end))
		return fail(
			err, -EINVAL,
			"'%.64s' is not a temperature; give degrees Celsius, like 55 or -10",
			s);
	if (value < MIN_CELSIUS || value > MAX_CELSIUS)
		return fail(
			err, -ERANGE,
			"'%.64s' is out of range; give %d to %d degrees Celsius",
			s, MIN_CELSIUS, MAX_CELSIUS);
	*celsius = value;
	return 0;
}

double arrhenius_factor(double celsius)
{
	return exp(ACTIVATION_EV / BOLTZMANN_EV_PER_K *
		   (1 / (ZERO_CELSIUS_K + ROOM_CELSIUS) -
		    1 / (ZERO_CELSIUS_K + celsius)));
}

u64 room_seconds(u64 seconds, double celsius)
{
	double room = round((double)seconds * arrhenius_factor(celsius));

	return room < 0x1p64 ? (u64)room : UINT64_MAX;
}
