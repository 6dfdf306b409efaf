"""The short filter: the box filter in 16-bit integers, for all the children of a box at once.

On one face of the cube, each row is scaled so that the face can move its value by at most REACH. Its
`slopes` are how far each axis moves it. A round halves every axis, and so every slope. Doubling the row
undoes that, so the slopes never change: the value in a child is twice the parent's, plus or minus each
slope. The row is decided there if that is larger in size than REACH plus a margin.

The error of a value doubles too, so the margin follows it; short_search.pxi has the bound. The sums
saturate, which does no harm while the margin is below 2,700. A sum that saturates belongs to a decided
row, and leaves at least 32,767 - REACH - 6 in size with the right sign, which is decided and saturates again.

Bit j of a child's number says whether it is the upper half on axis j. Sphere b's axes come first.
Integers round alike everywhere, so all backends give the same results.
"""

cdef extern from "_core/search/short_filter.h" nogil:
    const int REACH "FD_REACH"
    # Half the width of a face. Faces overlap a little, so that they can be set off centre.
    const float FACE_WIDTH "FD_FACE_WIDTH"

    ctypedef struct Layout "FdLayout":
        # The columns of a pack are the slopes, the value on sphere a, that on sphere b if it has a box, the
        # weight, and the low half of the row's number. The high half follows if there are that many rows.
        int a_axes
        int b_axes
        int columns         # not counting two spare ones, for the values in a child
        int unit_weights    # no weight is above 1, so that column need not be compacted

    ctypedef struct Pack "FdPack":
        # The active rows of a box. A vector of weights of zero follows them, and such rows are never kept.
        Py_ssize_t count
        Py_ssize_t stride
        int16_t* entries

    ctypedef struct Face "FdFace":
        # One sphere's rows in floats, a face of its cube, and the columns of a pack that they go to.
        int dim
        int axis            # on which the centre is 1 or -1
        const float* rows
        const float* centre
        Py_ssize_t stride   # of the rows
        int16_t* slopes
        int16_t* values

    ctypedef struct View "FdView":
        # Data as a point sees it: each row becomes matrix * (row - origin).
        int dim
        const double* columns[8]
        double origin[8]
        double matrix[64]
        double doubts[8]    # A row is doubtful unless the sum of its sizes is below 1e20, and above `least_doubt`
        double least_doubt  # plus these times the sizes of (row - origin).

    ctypedef struct Kept "FdKept":
        int32_t covered     # the weight of the rows that are surely covered
        int32_t at_centre   # the most that all the rows add at the centre

    ctypedef struct ShortBackend "FdShortBackend":
        # Convert some rows to floats. Returns how many are doubtful; those start with NaN.
        Py_ssize_t (*view)(
            const View* view, Py_ssize_t start, Py_ssize_t end, float* rows, Py_ssize_t stride
        ) noexcept nogil
        # The weight that the face's centre surely covers, and the most that it may, from the floats.
        Kept (*count)(const Face* face, const int64_t* weights, Py_ssize_t count) noexcept nogil
        # Scale some rows for a face. Returns the weight of those that are negative on all of it.
        int32_t (*load)(
            const Face* face, const int16_t* weights, Py_ssize_t stride, Py_ssize_t start, Py_ssize_t end
        ) noexcept nogil
        # The values of some rows at any centre, times `factor`. `low` and `high`, or NULL, are their numbers' halves.
        void (*refresh)(
            const Face* face, const uint16_t* low, const uint16_t* high, double factor, Py_ssize_t count
        ) noexcept nogil
        # The weight that each child of the box `child` surely covers, or each child of the pack's own box if that
        # is -1. Returns a bit for each in which the weight is below the cutoff.
        uint64_t (*test)(
            const Layout* layout, const Pack* pack, int child, int margin, int32_t cutoff, int32_t* bounds
        ) noexcept nogil
        # Keep the rows that are undecided in the `child` of the pack's last test. That costs more than the
        # test, which is why it comes second: most boxes have no child left to search.
        Kept (*keep)(const Layout* layout, const Pack* pack, int margin, Pack* out) noexcept nogil

cdef enum:
    MAX_AXES = 6
    MAX_SHORT_WEIGHT = 32767
    # The lanes of the widest backend.
    PADDING = 32

cdef extern from "_core/search/short_filter.h":
    void find_short_backends "fd_find_short_backends"(ShortBackend* found)

cdef ShortBackend short_backends[4]
find_short_backends(short_backends)


cdef inline int pack_init(Pack* pack, const Layout* layout, Py_ssize_t count, Arena* arena) except -1 nogil:
    pack.count, pack.stride = count, (count + 2 * PADDING - 1) & -PADDING
    cdef char* start = <char*>allocate(arena, pack.stride * (layout.columns + 2) * sizeof(int16_t) + 64)
    pack.entries = <int16_t*>(start + (-<size_t>start & 63))
    return 0


cdef const ShortBackend* short_backend() noexcept nogil:
    """The one that goes with the box filter's chosen backend."""
    return &short_backends[chosen_backend()]
