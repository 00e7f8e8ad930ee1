"""One file for each paper, named by its key. Each holds a `PAPER`, and is found by itself."""
