/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UTIL_ERROR_H
#define UTIL_ERROR_H

/* The cause of a failure and its remedy. Whoever prints it adds the object. */
struct error {
	char text[512];
};

/* Fills @err, which may be NULL, and returns @code, a negative errno. */
int fail(struct error *err, int code, const char *fmt, ...)
	__attribute__((format(printf, 3, 4)));

/* The analyser does not look into fail(), and must be told that it fails. */
#ifdef __clang_analyzer__
#define fail(err, code, ...)                         \
	({                                           \
		int fail_code = code;                \
		(fail)(err, fail_code, __VA_ARGS__); \
		if (fail_code >= 0)                  \
			__builtin_unreachable();     \
		fail_code;                           \
	})
#endif

#endif
