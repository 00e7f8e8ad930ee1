"""Regenerate the papers' tables. This is `windzoo reproduce`, and takes the same options.

python benchmarks/reproduce.py all --data DIR --out benchmarks/results
"""

import sys

from windzoo.cli.main import main

if __name__ == "__main__":
    sys.argv.insert(1, "reproduce")
    main()
