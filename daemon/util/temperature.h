/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Heat speeds up the loss of charge. The chip has no temperature of its own:
 * its clock counts time at 25 C, and time spent at any other temperature is
 * first converted to that by Arrhenius's law.
 */
#ifndef UTIL_TEMPERATURE_H
#define UTIL_TEMPERATURE_H

#include "chip/types.h"
#include "util/error.h"

#define ROOM_CELSIUS 25

/* "55", "-10", "37.5C" or "85 °C", from -55 to 150. */
int parse_celsius(const char *s, double *celsius, struct error *err);

/* How many times faster than at ROOM_CELSIUS charge is lost. */
double arrhenius_factor(double celsius);

/* The time at ROOM_CELSIUS that loses as much charge. Saturates. */
u64 room_seconds(u64 seconds, double celsius);

#endif
