/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SERVE_VERSION_H
#define SERVE_VERSION_H

#define CISTERN_VERSION "2.0.0"

#endif
