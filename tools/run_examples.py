"""Run the ```python blocks of the README and the manual.

    python tools/run_examples.py [PAGE...]

A page's blocks run in order as one script, in an empty folder that holds the bundled sample as
`scada.csv` and `sites.csv`. A ```py block is a fragment, and is not run.
"""

import gzip
import os
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from windzoo import sample

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^( *)```python\b.*?\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
QUIET = {"TF_CPP_MIN_LOG_LEVEL": "3", "MPLBACKEND": "Agg", "OMP_NUM_THREADS": "1"}


def script_of(page: Path) -> str:
    """The page's code, on the lines where it stands, so that a traceback points into the page."""
    text, script = page.read_text(encoding="utf-8"), ""
    for block in BLOCK.finditer(text):
        script += "\n" * (text.count("\n", 0, block.start(2)) - script.count("\n"))
        script += textwrap.dedent(block[2])
    return script


def passes(page: Path) -> bool:
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "scada.csv").write_bytes(gzip.decompress(sample.SCADA.read_bytes()))
        shutil.copyfile(sample.SITES, Path(folder, "sites.csv"))
        Path(folder, "example.py").write_text(script_of(page), encoding="utf-8")
        done = subprocess.run(
            [sys.executable, "example.py"],
            cwd=folder,
            env=os.environ | QUIET,
            capture_output=True,
            text=True,
            timeout=900,
        )
    failure = f" FAILED\n{done.stderr[-4000:]}" if done.returncode else ""
    print(f"{os.path.relpath(page)}: {time.monotonic() - started:.0f} s{failure}", flush=True)
    return not done.returncode


if __name__ == "__main__":
    pages = [Path(name) for name in sys.argv[1:]] or [
        ROOT / "README.md",
        *ROOT.glob("docs/**/*.md"),
    ]
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(passes, sorted(filter(script_of, pages))))
    sys.exit(not (results and all(results)))
