"""From a table's time columns to instants.

`time_columns` finds the columns, and `joining` makes one stamp of each row's cells. A cell is read
by `typed` if it is a datetime or a number, else by `written`, with the help of `spelling` and
`date_order`. `periods` reads the numbers of periods, and `dating` dates the days that lack a year.
`edge_words` and `pairs` tell a start from an end. `zones` then turns clock times into instants, in
the zone that the user names or that `stated_zone` finds.
"""
