"""Several responses: the course of the search, and a branch and bound that proves how deep a fit can be.

A fit is a flat of dimension p in the space of the rows. A few cubes of matrices, the charts, hold all such flats, the
vertical ones too. A pass halves their boxes until a wedge shows each to hold no fit that is deeper than a target, and
each pass has a lower target than the last. docs/fit-algorithms.md has the method. Each module uses only those below it.

course        Local search, the proof, and the bounds of single responses, in their order
proof         The passes, and the fits that they meet
schedule      The target of the next pass, and whether that is within reach
charts        The rows as the kernels read them, and the way between a chart and a position
kernels       Compiled: the depth-first search of one chart
"""
