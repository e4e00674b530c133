// SPDX-License-Identifier: GPL-2.0
#include "media/mapped_copy.h"

#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>

/* The default model may allocate on first use, which a handler must not. */
static __thread sigjmp_buf *escape __attribute__((tls_model("initial-exec")));

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct sigaction previous;
static u32 users;

static void on_bus_error(int number, siginfo_t *info, void *context)
{
	/* A code above zero means a fault, and not a signal that was sent. */
	if (escape && info->si_code > 0)
		siglongjmp(*escape, 1);
	if (previous.sa_handler == SIG_DFL || previous.sa_handler == SIG_IGN) {
		sigaction(number, &previous, NULL);
		raise(number);
	} else if (previous.sa_flags & SA_SIGINFO) {
		previous.sa_sigaction(number, info, context);
	} else {
		previous.sa_handler(number);
	}
}

void mapped_copy_begin(void)
{
	/* Not deferred, so that jumping out leaves no signal mask to restore.
	 */
	const struct sigaction action = {
		.sa_sigaction = on_bus_error,
		.sa_flags = SA_SIGINFO | SA_NODEFER,
	};

	pthread_mutex_lock(&lock);
	if (!users++)
		sigaction(SIGBUS, &action, &previous);
	pthread_mutex_unlock(&lock);
}

void mapped_copy_end(void)
{
	pthread_mutex_lock(&lock);
	if (!--users)
		sigaction(SIGBUS, &previous, NULL);
	pthread_mutex_unlock(&lock);
}

bool mapped_copy(void *to, const void *from, size_t bytes)
{
	sigjmp_buf here;

	if (sigsetjmp(here, false)) {
		escape = NULL;
		return false;
	}
	escape = &here;
	atomic_signal_fence(memory_order_seq_cst);
	memcpy(to, from, bytes);
	atomic_signal_fence(memory_order_seq_cst);
	escape = NULL;
	return true;
}
