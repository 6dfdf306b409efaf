# Most rows of a problem on one circle are far from its minimum, and a histogram finds them.
#
# The half circle is cut into buckets. The count is known at each boundary, and inside a bucket
# it can fall by no more than the weight of the rows there. A run of buckets in which it stays
# above the least count at any boundary acts on the other buckets as one row, of the run's net
# weight. Every cell that this changes is still above the minimum, so the minimum and the cells
# that reach it are those of the whole problem. A row whose bucket is in doubt is always kept.

from flatdepth._coverage.problem cimport Selection
from flatdepth._geometry.row_formula cimport Source
from flatdepth._runtime.context cimport Arena


# Replace the selection, which is of all rows, by a smaller one if the sources have widths 2 and 1.
cdef int narrow(Selection* selection, Source** sources, Arena* arena) except -1 nogil
