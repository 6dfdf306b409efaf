"""Deepest fits, medians and regions: searches over many depth queries, which they ask through `_query.run`.

regression   The deepest linear fit
tukey        The deepest point, and the regions of a given depth
bag          The distance from the deepest point, in units of such a region
"""
