# Presolve on one circle: a histogram of angles shows that most rows are far from the minimum.
#
# The half circle is cut into buckets. The coverage is known at each boundary, and inside a bucket it
# can fall by no more than the weight of the rows there. Consecutive buckets in which it stays above
# the least coverage of any boundary act on the other buckets as one row, of their net weight. Every
# cell that this changes is still above the minimum, so the minimum and the cells that attain it are
# those of the whole problem. A row whose bucket the floats cannot prove is always kept.

from flatdepth._coverage.problem cimport Selection
from flatdepth._geometry.row_formula cimport RowFormula
from flatdepth._runtime.context cimport Arena


# Replace the selection, which is of all rows, by a smaller one if the formulas have widths 2 and 1.
cdef int bucket_presolve(Selection* selection, RowFormula** formulas, Arena* arena) except -1 nogil
