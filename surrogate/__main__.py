"""`python -m surrogate` is the `teemix` command."""

from surrogate.cli import main

main()
