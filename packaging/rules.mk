# make install [PREFIX=/usr/local] [DESTDIR=]   and make uninstall, with the same two
# make deb                                      build/heaplab_VERSION_ARCHITECTURE.deb

PREFIX ?= /usr/local

# Whatever `make` builds is installed, so a new product needs no edit here.
all:
	@printf '%s\n' $^ >build/products.txt

# Through the environment, where no character of a path needs quoting.
install uninstall: export PREFIX := $(PREFIX)
install uninstall: export DESTDIR := $(DESTDIR)

.PHONY: install uninstall deb
install: all
	@packaging/install.sh

uninstall:
	@packaging/install.sh --remove

deb:
	@scripts/install-packages.sh build package
	@$(MAKE) all
	@packaging/deb.sh build
