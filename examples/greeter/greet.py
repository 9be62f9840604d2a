"""Greet somebody."""

import sys

GREETING = "Hello"


def greet(name):
    return GREETING + " " + name


if __name__ == "__main__":
    print(greet(sys.argv[1]))
