/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A process may start with descriptor 0, 1 or 2 closed. The next file that it
 * opened would take that number, and messages would be printed into the file.
 */
#ifndef UTIL_STANDARD_FDS_H
#define UTIL_STANDARD_FDS_H

/*
 * Fills each closed one with a placeholder that can be neither read nor
 * written, and returns a mask of those it filled. A program calls it first.
 */
unsigned int standard_fds_reserve(void);

/* Closes the placeholders: a library leaves its host's descriptors alone. */
void standard_fds_release(unsigned int filled);

#endif
