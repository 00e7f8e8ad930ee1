"""From records of runs to tables for a paper, a README or a browser."""
