// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdio.h>

#include "cistern/projection.h"
#include "media/part_file.h"

/* A die's latency is a_us * exp(b * feature size in nm). */
struct fit {
	double a_us, b;
};

struct fits {
	struct fit min, mean, max;
};

/* Table 2, with the page sizes of section 4.3. */
/* clang-format off */
static const struct technology {
	const char *preset;
	u32 bits, page_bytes;
	struct fits read, write;
} technologies[NR_CELL_TYPES] = {
	[CELL_SLC_1] = { "slc", 1, 4096,
		{ {   22.8, -2.9e-3 }, {   23.4, -3.2e-3 }, {   24.0, -3.5e-3 } },
		{ {  239.3, -1.3e-2 }, {  262.6, -1.2e-2 }, {  287.0, -1.1e-2 } } },
	[CELL_MLC_1] = { "slc", 1, 4096,
		{ {   32.2, -5.6e-3 }, {   33.5, -6.3e-3 }, {   34.8, -6.9e-3 } },
		{ {  316.5, -7.0e-3 }, {  390.0, -8.7e-3 }, {  467.3, -1.0e-2 } } },
	[CELL_MLC_2] = { "mlc", 2, 4096,
		{ {   34.2, -6.6e-3 }, {   43.3, -5.2e-3 }, {   52.5, -4.5e-3 } },
		{ {  393.7, -9.9e-3 }, { 1084.4, -8.6e-3 }, { 1778.2, -8.3e-3 } } },
	[CELL_TLC_3] = { "tlc", 3, 8192,
		{ {   54.0,  9.9e-4 }, {   78.2, -4.4e-4 }, {  102.5, -1.3e-3 } },
		{ { 2620.8, -4.6e-2 }, { 2286.2, -7.1e-3 }, { 4844.8, -1.1e-2 } } },
};
/* clang-format on */

const char *const cell_type_names[] = { "slc-1", "mlc-1", "mlc-2", "tlc-3",
					NULL };

const struct baseline paper_baseline = {
	.capacity_gb = 320,
	.feature_nm = 34,
	.bits = 2,
	.channels = 24,
	.dies_per_channel = 4,
	.bus_mb_s = 400,
	.overhead_us = 30,
	.request_bytes = 4096,
};

static double die_us(const struct fit *fit, double feature_nm)
{
	return fit->a_us * exp(fit->b * feature_nm);
}

/* The curves were fitted one by one, and cross at large feature sizes. */
static struct range die_range(const struct fits *fits, double feature_nm)
{
	double low = die_us(&fits->min, feature_nm);
	double mean = die_us(&fits->mean, feature_nm);
	double high = die_us(&fits->max, feature_nm);

	return (struct range){ fmin(mean, fmin(low, high)), mean,
			       fmax(mean, fmax(low, high)) };
}

/*
 * Transfers of @bytes a second, by equations 2 to 11: while one die has the bus
 * the others work, and the slower side sets the pace. Table 3 swaps the
 * conditions of equations 3 and 4; section 3.2 has them as here.
 */
static double transfers(const struct baseline *base, double latency_us,
			double bytes)
{
	double by_bus = base->bus_mb_s / bytes;
	double by_dies = (base->dies_per_channel - 1) / latency_us;

	return base->channels * fmin(by_bus, by_dies) * 1e6;
}

static struct range rate(const struct baseline *base, const struct range *die,
			 double bytes, double scale)
{
	return (struct range){
		.min = transfers(base, die->max, bytes) * scale,
		.mean = transfers(base, die->mean, bytes) * scale,
		.max = transfers(base, die->min, bytes) * scale,
	};
}

static struct speed speed(const struct baseline *base, const struct fits *fits,
			  u32 page_bytes, double feature_nm)
{
	const struct range die = die_range(fits, feature_nm);

	return (struct speed){
		.latency_us.min = die.min + base->overhead_us,
		.latency_us.mean = die.mean + base->overhead_us,
		.latency_us.max = die.max + base->overhead_us,
		.mb_s = rate(base, &die, page_bytes, page_bytes / 1e6),
		.iops = rate(base, &die, base->request_bytes, 1),
	};
}

struct projection project(const struct baseline *base, enum cell_type cell,
			  double feature_nm)
{
	const struct technology *tech = &technologies[cell];

	return (struct projection){
		.cell = cell,
		.feature_nm = feature_nm,
		/* Equation 1 */
		.capacity_gb = base->capacity_gb * tech->bits / base->bits *
			       pow(base->feature_nm / feature_nm, 2),
		.read = speed(base, &tech->read, tech->page_bytes, feature_nm),
		.write = speed(base, &tech->write, tech->page_bytes,
			       feature_nm),
	};
}

int project_part(const struct baseline *base, enum cell_type cell,
		 double feature_nm, struct part *part, struct error *err)
{
	const struct technology *tech = &technologies[cell];
	struct part_error why;
	int ret = part_load(tech->preset, part, err);

	if (ret)
		return ret;
	snprintf(part->name, sizeof(part->name), "%s-%.3gnm",
		 cell_type_names[cell], feature_nm);
	part->spare_bytes = part->spare_bytes * tech->page_bytes /
			    part->page_bytes;
	part->page_bytes = tech->page_bytes;
	part->channels = base->channels;
	part->dies_per_channel = base->dies_per_channel;
	part->planes = 1;
	part->bus_mb_s = base->bus_mb_s;
	part_scale_times(part->read_ns, part->bits,
			 1e3 * die_us(&tech->read.mean, feature_nm));
	part_scale_times(part->program_ns, part->bits,
			 1e3 * die_us(&tech->write.mean, feature_nm));
	ret = part_check(part, &why);
	return ret ? fail(err, ret, "%s", why.text) : 0;
}
