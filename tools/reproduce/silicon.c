// SPDX-License-Identifier: GPL-2.0
/*
 * The model beside threshold voltages that were measured on a TLC chip.
 *
 *   silicon rates [PART]	raw bit error rates at five ages, one on each
 * line silicon widths [PART]	mean standard deviation of levels 1 to 7,
 * likewise silicon fit PART		the keys that bring PART closest to the
 * chip
 *
 * Without PART, the figures are the chip's.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "chip/model.h"
#include "media/part_file.h"

#define LEVELS 8
#define CYCLES 2000

/*
 * The table's voltages are normalised. This gives them the tlc preset's pitch.
 */
#define UNIT_UV 7000.0

/* An error rate that is 1% out costs as much as a voltage that is 2% out. */
#define RATE_WEIGHT 4.0

struct snapshot {
	u32 days;
	double mean[LEVELS], sigma[LEVELS];
};

/*
 * Cai, Ghose, Haratsch, Luo and Mutlu, Proc. IEEE 105(9), 2017, table 5, taken
 * from a transcription: planar TLC after 2,000 cycles.
 */
/* clang-format off */
static const struct snapshot measured[] = {
	{ 1, { -92.7, 66.6, 128.1, 191.9, 254.9, 318.3, 384.3, 448.1 },
	     { 48.2, 9.7, 9.7, 9.4, 9.3, 9.1, 9.5, 9.1 } },
	{ 7, { -86.7, 67.5, 128.1, 191.4, 253.8, 316.5, 381.8, 444.9 },
	     { 46.4, 10.7, 10.8, 10.5, 10.6, 10.3, 10.6, 10.6 } },
	{ 30, { -84.4, 68.6, 128.7, 191.6, 253.5, 315.8, 380.9, 443.6 },
	      { 46.8, 11.3, 11.2, 11.0, 10.9, 10.8, 11.2, 11.1 } },
	{ 90, { -75.6, 72.8, 131.6, 193.3, 254.3, 315.7, 380.2, 442.2 },
	      { 45.9, 12.0, 11.8, 11.5, 11.4, 11.4, 11.7, 11.7 } },
	{ 365, { -69.4, 76.6, 134.2, 195.2, 255.3, 316.0, 379.6, 440.8 },
	       { 45.9, 12.8, 12.4, 12.0, 12.0, 11.9, 12.3, 12.4 } },
};
/* clang-format on */

static const char *const fitted_keys[] = {
	"erased_sigma_mv", "verify_mv",		 "pitch_mv",
	"telegraph_nv",	   "retention_mean_ppb", "retention_variance_pv",
};

/* Of Gaussian levels with Gray coding, at the best references. */
static double gaussian_rate(const struct snapshot *s)
{
	double sum = 0;

	for (u32 i = 0; i + 1 < LEVELS; i++) {
		double gap = s->mean[i + 1] - s->mean[i], least = 1;

		for (u32 thousandths = 1; thousandths < 1000; thousandths++) {
			double up = gap * thousandths / 1000, down = gap - up;

			least = fmin(
				least,
				erfc(up / s->sigma[i] / M_SQRT2) / 2 +
					erfc(down / s->sigma[i + 1] / M_SQRT2) /
						2);
		}
		sum += least;
	}
	return sum / LEVELS / 3;
}

static struct condition after(const struct part *part, u32 days)
{
	struct condition cond =
		model_condition(model_window(part, CISTERN_MODE_PAGES, 0, 0));

	cond.cycles = CYCLES;
	cond.age_s = days * 24 * 3600;
	return cond;
}

static double model_rate(const struct part *part, u32 days)
{
	struct condition cond = after(part, days);

	return model_error_rate(part, &cond, NULL) * 0x1p-32;
}

/* The variance is twice the integral of each tail times its distance. */
static double level_sigma_uv(const struct voltages *v, u32 level)
{
	s32 mean_uv = voltages_mean_uv(v, level),
	    stride_uv = level ? 20000 : 80000;
	double variance = 0;

	for (s32 uv = stride_uv / 2; uv < 20 * stride_uv; uv += stride_uv)
		variance += 0x1p-31 * uv * stride_uv *
			    ((double)voltages_above(v, level, mean_uv + uv) +
			     voltages_below(v, level, mean_uv - uv));
	return sqrt(variance);
}

static struct snapshot model_snapshot(const struct part *part, u32 days)
{
	struct condition cond = after(part, days);
	struct snapshot s = { .days = days };
	struct voltages v;

	model_voltages(part, &cond, &v);
	for (u32 level = 0; level < LEVELS; level++) {
		s.mean[level] = voltages_mean_uv(&v, level) / UNIT_UV;
		s.sigma[level] = level_sigma_uv(&v, level) / UNIT_UV;
	}
	return s;
}

static double mean_width(const struct snapshot *s)
{
	double sum = 0;

	for (u32 level = 1; level < LEVELS; level++)
		sum += s->sigma[level];
	return sum / (LEVELS - 1);
}

static double miss(double ours, double theirs)
{
	return pow(log(ours / theirs), 2);
}

/*
 * Only differences of voltages count, since the references follow the levels.
 */
static double misfit(const struct part *part)
{
	double sum = 0;

	for (u32 i = 0; i < ARRAY_SIZE(measured); i++) {
		const struct snapshot *m = &measured[i];
		struct snapshot s = model_snapshot(part, m->days);

		sum += RATE_WEIGHT *
		       miss(model_rate(part, m->days), gaussian_rate(m));
		for (u32 n = 0; n < LEVELS; n++)
			sum += miss(s.sigma[n], m->sigma[n]);
		for (u32 n = 1; n < LEVELS; n++)
			sum += miss(s.mean[n] - s.mean[n - 1],
				    m->mean[n] - m->mean[n - 1]);
	}
	return sum;
}

/* Keeps the change if it is for the better. */
static bool try_scaling(struct part *part, const char *name, double factor,
			double *best)
{
	const struct part_key *key = part_key_named(name);
	struct part trial = *part;
	struct part_error why;
	double cost;

	part_put(&trial, key, lround(part_get(part, key) * factor));
	if (part_check(&trial, &why))
		return false;
	cost = misfit(&trial);
	if (!(cost < *best))
		return false;
	*part = trial;
	*best = cost;
	return true;
}

/* Compass search: each key up and down in turn, by ever smaller strides. */
static void fit(struct part *part)
{
	double best = misfit(part);

	for (u32 halvings = 2; halvings <= 8; halvings++) {
		double factor = 1 + 1.0 / (1U << halvings);

		for (bool moved = true; moved;) {
			moved = false;
			for (u32 i = 0; i < ARRAY_SIZE(fitted_keys); i++)
				moved |= try_scaling(part, fitted_keys[i],
						     factor, &best) ||
					 try_scaling(part, fitted_keys[i],
						     1 / factor, &best);
		}
	}
	for (u32 i = 0; i < ARRAY_SIZE(fitted_keys); i++)
		printf("%s = %u\n", fitted_keys[i],
		       part_get(part, part_key_named(fitted_keys[i])));
}

static void print_column(const struct part *part, bool rates)
{
	for (u32 i = 0; i < ARRAY_SIZE(measured); i++) {
		struct snapshot s = part ? model_snapshot(part,
							  measured[i].days)
					 : measured[i];

		if (!rates)
			printf("%g\n", mean_width(&s));
		else
			printf("%g\n", part ? model_rate(part, s.days)
					    : gaussian_rate(&s));
	}
}

int main(int argc, char **argv)
{
	const char *what = argc == 2 || argc == 3 ? argv[1] : "";
	struct error err = {
		"the measurements are of a part with 3 bits per cell"
	};
	struct part part;

	if (argc == 3 && (part_load(argv[2], &part, &err) || part.bits != 3)) {
		fprintf(stderr, "silicon: %s: %s\n", argv[2], err.text);
		return EXIT_FAILURE;
	}
	if (!strcmp(what, "rates") || !strcmp(what, "widths")) {
		print_column(argc == 3 ? &part : NULL, *what == 'r');
	} else if (!strcmp(what, "fit") && argc == 3) {
		fit(&part);
	} else {
		fputs("usage: silicon rates|widths [PART], or silicon fit PART\n",
		      stderr);
		return EXIT_FAILURE;
	}
	return EXIT_SUCCESS;
}
