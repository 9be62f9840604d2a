#include <string.h>

int main(int argc, char **argv)
{
    char name[64];
    strcpy(name, argv[1]);
    return copy(open_input(name));
}
