// SPDX-License-Identifier: GPL-2.0
/*
 * A skewed workload draws a rank, the hottest first, and a fixed permutation
 * scatters the ranks over the span. So an FTL cannot tell heat from the
 * address, and the sequential fill does not hand it the data already sorted.
 */
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "sim/random.h"
#include "sim/workload.h"

#define GOLDEN_RATIO 0.6180339887498949
#define MAX_EXPONENT 10

/* Reads a number in (0, @limit) that @end follows, and steps over both. */
static bool scan_number(const char **text, char end, double limit,
			double *value)
{
	char *after;

	*value = strtod(*text, &after);
	*text = after + 1;
	return *after == end && *value > 0 && *value < limit;
}

static bool scan_word(const char **text, const char *word)
{
	if (strncasecmp(*text, word, strlen(word)) != 0)
		return false;
	*text += strlen(word);
	return true;
}

int workload_parse(const char *text, struct workload_config *config,
		   struct error *err)
{
	if (!strcasecmp(text, "uniform")) {
		config->kind = WORKLOAD_UNIFORM;
	} else if (!strcasecmp(text, "sequential")) {
		config->kind = WORKLOAD_SEQUENTIAL;
	} else if (scan_word(&text, "hotcold:")) {
		config->kind = WORKLOAD_HOTCOLD;
		if (!scan_number(&text, '/', 100, &config->hot_requests) ||
		    !scan_number(&text, '\0', 100, &config->hot_data))
			return fail(
				err, -EINVAL,
				"needs two percentages between 0 and 100: hotcold:90/10 sends 90%% of the requests to 10%% of the data");
		config->hot_requests /= 100;
		config->hot_data /= 100;
	} else if (scan_word(&text, "zipf:")) {
		config->kind = WORKLOAD_ZIPF;
		if (!scan_number(&text, '\0', MAX_EXPONENT, &config->exponent))
			return fail(
				err, -EINVAL,
				"needs an exponent between 0 and %d, as in zipf:0.99",
				MAX_EXPONENT);
	} else {
		return fail(
			err, -EINVAL,
			"no such workload: use uniform, sequential, hotcold:90/10 or zipf:0.99");
	}
	return 0;
}

/* The area under t^-exponent from 1 to @x, and its inverse. */
static double zipf_area(double exponent, double x)
{
	double k = 1 - exponent;

	return k ? expm1(k * log(x)) / k : log(x);
}

static double zipf_inverse(double exponent, double area)
{
	double k = 1 - exponent;

	return exp(k ? log1p(k * area) / k : area);
}

/*
 * Rejection-inversion (Hörmann and Derflinger): exact, and with no table. Rank
 * n owns the last n^-exponent of the area up to n + 1/2, which takes in all of
 * it beyond n, so most draws need no test.
 */
static u64 zipf_rank(struct workload *w)
{
	double exponent = w->config.exponent;

	for (;;) {
		double area = w->zipf_low +
			      random_real(&w->random) *
				      (w->zipf_high - w->zipf_low);
		double x = zipf_inverse(exponent, area);
		double n = fmin(fmax(floor(x + 0.5), 1), w->slots);

		if (x >= n ||
		    area >= zipf_area(exponent, n + 0.5) - pow(n, -exponent))
			return n - 1;
	}
}

static u64 hotcold_rank(struct workload *w)
{
	if (random_real(&w->random) < w->config.hot_requests ||
	    w->hot_slots == w->slots)
		return random_below(&w->random, w->hot_slots);
	return w->hot_slots + random_below(&w->random, w->slots - w->hot_slots);
}

static u64 next_slot(struct workload *w)
{
	u64 rank;

	switch (w->config.kind) {
	case WORKLOAD_UNIFORM:
		return random_below(&w->random, w->slots);
	case WORKLOAD_SEQUENTIAL:
		if (w->next_slot == w->slots)
			w->next_slot = 0;
		return w->next_slot++;
	case WORKLOAD_HOTCOLD:
		rank = hotcold_rank(w);
		break;
	default:
		rank = zipf_rank(w);
	}
	return (rank * w->stride + w->shift) % w->slots;
}

static void account_write(struct workload *w, struct request *request)
{
	const struct workload_config *config = &w->config;

	w->write_bytes_left -= min_t(u64, w->write_bytes_left, request->bytes);
	if (config->flush_every && ++w->unflushed == config->flush_every) {
		w->unflushed = 0;
		request->flush_after = true;
	}
	w->unmoved_bytes += request->bytes;
	if (config->move_bytes && w->unmoved_bytes >= config->move_bytes) {
		/* What was next in rank becomes the hottest. */
		w->unmoved_bytes = 0;
		w->shift = (w->shift + w->hot_slots * w->stride) % w->slots;
	}
}

static int workload_next(struct request_source *source, struct request *request,
			 struct error *err __attribute__((unused)))
{
	struct workload *w = container_of(source, struct workload, source);
	const struct workload_config *config = &w->config;

	if (!w->write_bytes_left || !w->requests_left)
		return 0;
	w->requests_left--;
	*request = (struct request){
		.arrival_ns = w->clock_ns,
		.offset = next_slot(w) * config->request_bytes,
		.bytes = config->request_bytes,
		.op = REQUEST_WRITE,
		.closed_loop = !config->iops,
	};
	if (config->iops)
		w->clock_ns += (u64)fmin(-log1p(-random_real(&w->random)) *
						 1e9 / config->iops,
					 0x1p62);
	if (config->read_percent &&
	    random_below(&w->random, 100) < config->read_percent)
		request->op = REQUEST_READ;
	else
		account_write(w, request);
	return 1;
}

static bool coprime(u64 a, u64 b)
{
	while (b) {
		u64 rest = a % b;

		a = b;
		b = rest;
	}
	return a == 1;
}

/* Small enough that a rank times the stride fits in 64 bits. */
static u64 scattering_stride(u64 slots)
{
	u64 limit = min_t(u64, 1 << 30, UINT64_MAX / slots);
	u64 stride = min_t(u64, slots, limit) * GOLDEN_RATIO;

	while (!coprime(stride, slots))
		stride++;
	return stride;
}

void workload_init(struct workload *w, const struct workload_config *config)
{
	u64 slots = config->span_bytes / config->request_bytes;
	double hot = config->kind == WORKLOAD_HOTCOLD ? config->hot_data : 0.1;

	*w = (struct workload){
		.source.next = workload_next,
		.config = *config,
		.random = config->seed,
		.slots = slots,
		.hot_slots = max_t(u64, slots * hot, 1),
		.stride = scattering_stride(slots),
	};
	if (config->kind == WORKLOAD_ZIPF) {
		w->zipf_low = zipf_area(config->exponent, 1.5) - 1;
		w->zipf_high = zipf_area(config->exponent, slots + 0.5);
	}
}

void workload_allow(struct workload *w, u64 write_bytes, u64 requests)
{
	w->write_bytes_left = write_bytes;
	w->requests_left = requests;
	w->clock_ns = 0;
}
