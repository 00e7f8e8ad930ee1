"""The papers' tables: as published, under each paper's protocol, and as in operation.

This is the one place where a forecast may use the future, and each such step is a named `Leak`.
"""
