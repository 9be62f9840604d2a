#include <string.h>

int main(int argc, char **argv)
{
    char name[64];
    strlcpy(name, argv[1], sizeof name);
    return copy(open_input(name));
}
