PREFIX = /usr/local
CC = cc
CFLAGS = -O2

all: foo

foo: $(OBJECTS)
	$(CC) -o $@ $(OBJECTS) -Wl,-rpath,$(PREFIX)/lib

install: foo
	install foo $(PREFIX)/bin
