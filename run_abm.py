"""The `abm` command, from a checkout."""

from abm.cli import main

if __name__ == "__main__":
    main()
