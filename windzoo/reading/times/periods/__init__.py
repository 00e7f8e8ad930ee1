"""Periods that are numbered through the day, and the days on which clocks change."""
