"""JSON from portals and weather services.

`shapes` and `offsets` make columns of one node, `search` finds such nodes at any depth, and
`document` makes a table of the one to read.
"""
