"""`python -m patchpy`."""

from patchpy.cli import main

main()
