# SPDX-License-Identifier: GPL-2.0
#
# "make lint" checks the whole tree, and "make lint FILES=..." only those files.
# A file that clang-tidy has passed is not read again until it or a header of
# its changes.

TREE := $(shell find $(wildcard .ci Documentation daemon include kernel tests tools) -type f)
LINT = $(patsubst ./%,%,$(or $(FILES),$(TREE)))
LINT_C = $(filter %.c %.h,$(LINT))
LINT_SHELL = $(filter %.sh %.bash,$(LINT)) \
	     $(shell awk '/^.!.*sh$$/ { print FILENAME } { nextfile }' \
		     $(filter-out %.sh,$(LINT)) </dev/null)
LINT_MAN = $(filter %.1 %.3 %.4 %.5 %.7 %.8,$(LINT))
# What only the kernel's headers can compile is left to sparse.
MODULE_C = $(wildcard kernel/*.c)
LINT_TIDY = $(filter-out $(MODULE_C),$(filter %.c,$(LINT)))

# A tenth of the default: paths for each function, which is what takes the time.
ANALYSER_BUDGET := -Xclang -analyzer-config -Xclang max-nodes=22500

LINTS = lint-format lint-layers lint-shell lint-man lint-tidy \
	$(if $(filter $(MODULE_C),$(LINT)),lint-module) \
	$(if $(filter %.service.in,$(LINT)),lint-service)

.PHONY: lint lint-format lint-layers lint-shell lint-man lint-tidy
lint:
	@tools/setup/install build test lint $(if $(FILES),,guest)
	@$(MAKE) $(PARALLEL) --keep-going --output-sync $(LINTS)
	@echo "lint: clean"

lint-format:
	@$(if $(LINT_C),clang-format --dry-run --Werror $(LINT_C))

lint-layers:
	@tools/lint/layers $(LINT_C)

lint-shell:
	@$(if $(strip $(LINT_SHELL)),shellcheck -f gcc $(LINT_SHELL))

lint-man:
	@$(if $(LINT_MAN),mandoc -T lint -W warning $(LINT_MAN))

lint-tidy:
	@$(if $(LINT_TIDY),$(MAKE) --silent $(LINT_TIDY:%.c=$(B)/lint/%.ok))

$(B)/lint/%.ok: %.c .clang-tidy
	@mkdir -p $(@D)
	@$(CC) $(INCLUDES) -MM -MG -MP -MT $@ -MF $(@:.ok=.d) $<
	@clang-tidy --quiet $< -- -std=gnu11 -fno-caret-diagnostics $(INCLUDES) \
		$(ANALYSER_BUDGET)
	@touch $@
