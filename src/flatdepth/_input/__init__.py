"""From the caller's arguments to exact numbers. Every error names its argument, and no input is changed.

arrays         Lists, arrays and data frames as checked arrays, with nothing rounded away
shapes         Whether the arguments fit each other, by shape and by label
exact_matrix   Which exact number each float stands for; docs/exactness.md has the rules
options        Threads, time limits, seeds and the like
types          Names for the arrays that pass between modules
"""
