/* SPDX-License-Identifier: GPL-2.0 */
/* Each line stands for NAME_command in NAME.c, in the order of the help. */
COMMAND(parts)
COMMAND(create)
COMMAND(format)
COMMAND(stat)
COMMAND(wear)
COMMAND(age)
COMMAND(fault)
COMMAND(check)
COMMAND(sim)
COMMAND(load)
COMMAND(save)
COMMAND(project)
