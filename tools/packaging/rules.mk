# SPDX-License-Identifier: GPL-2.0
#
# The library, installing, Debian packages and the cross builds.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d

PACKAGING := tools/packaging
VERSION := $(shell sed -n 's/.*CISTERN_VERSION "\(.*\)"/\1/p' daemon/serve/version.h)
SONAME := libcistern.so.1
INSTALLER = DESTDIR='$(DESTDIR)' PREFIX='$(PREFIX)' LIBDIR='$(LIBDIR)' \
	    UNITDIR='$(UNITDIR)' UDEVDIR='$(UDEVDIR)' VERSION=$(VERSION) \
	    BUILD=$(B) $(PACKAGING)/install

.PHONY: install install-files uninstall deb cross lint-service

all: $(B)/$(SONAME)

# The map names all that is exported, and the archive supplies it.
$(B)/$(SONAME): EXPORTS = $$(sed -n 's/^\t\(cistern_.*\);/-u \1/p' $<)
$(B)/$(SONAME): SHARED = -shared -Wl,-soname,$(SONAME),--version-script=$< \
			 -Wl,--as-needed,--no-undefined $(EXPORTS)
$(B)/$(SONAME): $(PACKAGING)/libcistern.map $(B)/obj/all.a
	$(call link,$(CFLAGS) $(LDFLAGS) $(SHARED),$(LIBS))

# Whoever sets DESTDIR is making a package, and has seen to its dependencies.
install: $(if $(DESTDIR),,setup-build)
	@$(MAKE) $(PARALLEL) install-files

install-files: all
	@$(INSTALLER) put

uninstall:
	@$(INSTALLER) remove

deb:
	@tools/setup/install build deb
	@$(PACKAGING)/build-deb $(VERSION) $(B)/deb

cross:
	@tools/setup/install cross
	@$(PACKAGING)/cross arm64 aarch64-linux-gnu qemu-aarch64
	@$(PACKAGING)/cross armhf arm-linux-gnueabihf qemu-arm

# systemd-analyze wants the program to exist, and only warns of a wrong key.
lint-service:
	@mkdir -p $(B)/lint
	@sed 's|@PREFIX@/bin/cisternd|/bin/true|' $(PACKAGING)/cistern@.service.in \
		>$(B)/lint/cistern@.service
	@said=$$(systemd-analyze verify --man=no $(B)/lint/cistern@.service 2>&1) && \
		! echo "$$said" | grep -q cistern || { echo "$$said"; exit 1; }
