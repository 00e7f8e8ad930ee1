"""A result's folder, and how it opens again. See docs/formats.md."""
