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
/* Ours is the handler, or a later one may be passing signals on to it. */
static bool installed;

static bool has_handler(const struct sigaction *action)
{
	return action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN;
}

/* As the kernel would have. Returning from the signal restores the mask. */
static void call_previous(int number, siginfo_t *info, void *context)
{
	struct sigaction action = previous;

	if (action.sa_flags & SA_RESETHAND)
		previous.sa_handler = SIG_DFL;
	if (!(action.sa_flags & SA_NODEFER))
		sigaddset(&action.sa_mask, number);
	pthread_sigmask(SIG_BLOCK, &action.sa_mask, NULL);
	if (action.sa_flags & SA_SIGINFO)
		action.sa_sigaction(number, info, context);
	else
		action.sa_handler(number);
}

static void on_bus_error(int number, siginfo_t *info, void *context)
{
	/* Unlike a signal that was sent, a fault cannot be ignored. */
	bool fault = info->si_code > 0;

	if (escape && fault)
		siglongjmp(*escape, 1);
	if (has_handler(&previous)) {
		call_previous(number, info, context);
	} else if (fault || previous.sa_handler == SIG_DFL) {
		signal(number, SIG_DFL);
		raise(number);
	}
}

static bool is_in_charge(void)
{
	struct sigaction current;

	sigaction(SIGBUS, NULL, &current);
	return current.sa_sigaction == on_bus_error;
}

static void install(void)
{
	struct sigaction current, action = { .sa_sigaction = on_bus_error };

	/* Going above a handler that passes signals to us would make a loop. */
	sigaction(SIGBUS, NULL, &current);
	if (installed && has_handler(&current))
		return;
	previous = current;
	/* Not deferred, so that jumping out leaves no mask to restore. */
	action.sa_flags = SA_SIGINFO | SA_NODEFER |
			  (current.sa_flags & (SA_ONSTACK | SA_RESTART));
	installed = !sigaction(SIGBUS, &action, NULL);
}

bool mapped_copy_begin(void)
{
	bool safe;

	pthread_mutex_lock(&lock);
	install();
	safe = is_in_charge();
	users += safe;
	pthread_mutex_unlock(&lock);
	return safe;
}

void mapped_copy_end(void)
{
	pthread_mutex_lock(&lock);
	if (!--users && is_in_charge()) {
		sigaction(SIGBUS, &previous, NULL);
		installed = false;
	}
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
