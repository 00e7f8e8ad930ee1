"""`python -m windzoo` is the `windzoo` command."""

from windzoo.cli.main import main

if __name__ == "__main__":
    main()
