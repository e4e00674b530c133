// SPDX-License-Identifier: GPL-2.0
/*
 * Debian 12's header has the command numbers only. Kernels may insist on the
 * ioctl-style opcodes of Linux 6.4, so those are built here.
 */
#include "serve/ublk_control.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define CONTROL_PATH "/dev/ublk-control"
#define USE_NBD "or serve with --nbd SOCKET"

#define OP_READ(nr) _IOR('u', nr, struct ublksrv_ctrl_cmd)
#define OP_WRITE(nr) _IOWR('u', nr, struct ublksrv_ctrl_cmd)
#define OP_GET_FEATURES OP_READ(0x13)  /* Linux 6.5 */
#define OP_DEL_DEV_ASYNC OP_READ(0x14) /* Linux 6.9 */

void ublk_prep_command(struct io_uring_sqe *sqe, int fd, u32 op,
		       const void *command, size_t bytes)
{
	memset(sqe, 0, 2 * sizeof(*sqe)); /* IORING_SETUP_SQE128 */
	sqe->opcode = IORING_OP_URING_CMD;
	sqe->fd = fd;
	sqe->cmd_op = op;
	memcpy((u8 *)sqe + offsetof(struct io_uring_sqe, cmd), command, bytes);
}

static int run(struct ublk_control *control, u32 op, u32 id, void *buf,
	       u16 bytes)
{
	const struct ublksrv_ctrl_cmd command = {
		.dev_id = id,
		.queue_id = (u16)-1,
		.len = bytes,
		.addr = (uintptr_t)buf,
		.data[0] = getpid(), /* for the commands that name a server */
	};
	struct io_uring_sqe *sqe = io_uring_get_sqe(&control->ring);
	struct io_uring_cqe *cqe;
	int ret;

	if (!sqe)
		return -EBUSY;
	ublk_prep_command(sqe, control->fd, op, &command, sizeof(command));
	ret = io_uring_submit(&control->ring);
	if (ret < 0)
		return ret;
	do
		ret = io_uring_wait_cqe(&control->ring, &cqe);
	while (ret == -EINTR);
	if (ret)
		return ret;
	ret = cqe->res;
	io_uring_cqe_seen(&control->ring, cqe);
	return ret;
}

static int explain_open(int code, struct error *err)
{
	if (code == -EACCES || code == -EPERM)
		return fail(err, code,
			    "no permission to use " CONTROL_PATH
			    "; run as root, " USE_NBD);
	return fail(err, code,
		    "this kernel offers no ublk (" CONTROL_PATH
		    ": %s); try 'modprobe ublk_drv', " USE_NBD,
		    strerror(-code));
}

int ublk_control_open(struct ublk_control *control, struct error *err)
{
	u64 features;
	int ret;

	control->fd = open(CONTROL_PATH, O_RDWR | O_CLOEXEC);
	if (control->fd < 0)
		return explain_open(-errno, err);
	ret = io_uring_queue_init(1, &control->ring, IORING_SETUP_SQE128);
	if (ret) {
		close(control->fd);
		return fail(
			err, ret,
			"ublk needs io_uring (%s); check the sysctl kernel.io_uring_disabled, " USE_NBD,
			strerror(-ret));
	}
	ret = run(control, OP_GET_FEATURES, UBLK_ANY_ID, &features,
		  sizeof(features));
	if (ret) {
		ublk_control_close(control);
		return fail(
			err, ret,
			"this kernel's ublk is too old; use Linux 6.5 or later, " USE_NBD);
	}
	return 0;
}

void ublk_control_close(struct ublk_control *control)
{
	io_uring_queue_exit(&control->ring);
	close(control->fd);
}

int ublk_add(struct ublk_control *control, struct ublksrv_ctrl_dev_info *info)
{
	return run(control, OP_WRITE(UBLK_CMD_ADD_DEV), info->dev_id, info,
		   sizeof(*info));
}

int ublk_get_info(struct ublk_control *control, u32 id,
		  struct ublksrv_ctrl_dev_info *info)
{
	return run(control, OP_READ(UBLK_CMD_GET_DEV_INFO), id, info,
		   sizeof(*info));
}

int ublk_set_params(struct ublk_control *control, u32 id,
		    struct ublk_params *params)
{
	return run(control, OP_WRITE(UBLK_CMD_SET_PARAMS), id, params,
		   sizeof(*params));
}

int ublk_start(struct ublk_control *control, u32 id)
{
	return run(control, OP_WRITE(UBLK_CMD_START_DEV), id, NULL, 0);
}

int ublk_start_recovery(struct ublk_control *control, u32 id)
{
	return run(control, OP_WRITE(UBLK_CMD_START_USER_RECOVERY), id, NULL,
		   0);
}

int ublk_end_recovery(struct ublk_control *control, u32 id)
{
	return run(control, OP_WRITE(UBLK_CMD_END_USER_RECOVERY), id, NULL, 0);
}

int ublk_stop(struct ublk_control *control, u32 id)
{
	return run(control, OP_WRITE(UBLK_CMD_STOP_DEV), id, NULL, 0);
}

int ublk_delete(struct ublk_control *control, u32 id)
{
	int ret = run(control, OP_DEL_DEV_ASYNC, id, NULL, 0);

	/* The older command waits until the disk is unmounted. */
	if (ret && ret != -ENODEV)
		ret = run(control, OP_WRITE(UBLK_CMD_DEL_DEV), id, NULL, 0);
	return ret;
}
