# The randomized incremental decomposition of a sphere (Bern and Eppstein, Lemma 2), traversed depth first.
#
# A cell is cut by the first row of its conflict list, the rows that cross it, and the list is divided
# between the halves. With the rows in random order these cells are the history of inserting the great
# spheres one by one, and those that no row crosses are the open cells of the arrangement.
#
# The traversal keeps its own stack, because rows in convex position make the tree as deep as their
# number. A caller starts it, and then repeats: dfs_pop, dfs_classify, and dfs_split unless the cell
# is a leaf or can be pruned.

from libc.stdint cimport int32_t, int64_t, int8_t

from flatdepth._core.base cimport Arena, Mark
from flatdepth._core.geometry cimport Cones, Normals, Rays, Slot


cdef struct Conflict:
    # A row crosses a cell if it is positive on one ray and negative on another.
    int32_t row
    int32_t positive        # the number of rays on which it is positive
    int32_t negative

cdef struct Cell:
    Rays rays
    Conflict* conflicts     # those that crossed the parent; after dfs_classify, those that cross this cell
    Py_ssize_t conflict_count
    Py_ssize_t decided      # how many rows were decided in the parent
    int64_t tag             # for the caller
    Mark mark               # all that the cell needs lies below this, and up to this slot
    Slot* last_slot
    Cell* below

cdef struct DecompositionDfs:
    Cones cones
    Cell* top               # the top of the stack
    Cell* cell              # the last one popped
    int32_t* decided        # the rows decided on the way to it, as 2 * row + (1 if positive)
    Py_ssize_t decided_count
    int8_t* signs           # work space for an orthant


cdef DecompositionDfs* dfs_new(Normals* normals, Arena* arena) except NULL nogil
# The cones' basis has been chosen.
cdef int dfs_orthant(DecompositionDfs* dfs, const int8_t* signs, const int32_t* rows, Py_ssize_t count) except -1 nogil
# The orthant in which basis row j is negative if bit j is set. The first 2**(rank - 1) make half the sphere.
cdef int dfs_numbered_orthant(
    DecompositionDfs* dfs, size_t number, const int32_t* rows, Py_ssize_t count
) except -1 nogil
cdef int dfs_box(
    DecompositionDfs* dfs, const float* centre, const float* widths, const int32_t* rows, Py_ssize_t count
) except -1 nogil
# Move to the next cell; false if there is none. `decided` is then stale from `cell.decided` on, but still readable.
cdef bint dfs_pop(DecompositionDfs* dfs) noexcept nogil
# Replace the stale part of `decided` by the rows that do not cross the cell.
cdef void dfs_classify(DecompositionDfs* dfs) noexcept nogil
# Push the halves of a cell that some row crosses. Both list the parent's rows in the same order.
cdef int dfs_split(DecompositionDfs* dfs) except -1 nogil
# Move to the next leaf, and write the signs of the traversal's rows in it; false if there is none.
cdef bint dfs_next_leaf(DecompositionDfs* dfs, int8_t* signs) except -1 nogil
# Put rows in random order, with the heaviest first (to a power of two) unless `weights` is NULL.
cdef int shuffle_rows(int32_t* rows, Py_ssize_t count, const int64_t* weights, Arena* arena) except -1 nogil
# All rows, shuffled likewise.
cdef int32_t* shuffled_rows(const Normals* normals, const int64_t* weights, Arena* arena) except NULL nogil
# The most cells that `planes` great spheres cut half a sphere into.
cdef double cell_bound(double planes, int rank) noexcept nogil
