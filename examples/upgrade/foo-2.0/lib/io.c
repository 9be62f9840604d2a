#include <stdio.h>
#include <sys/fcntl.h>
#include <unistd.h>

int open_input(const char *name)
{
    return open(name, O_RDONLY | O_CLOEXEC);
}
