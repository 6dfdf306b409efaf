# What one thread needs in order to run kernels: memory, polling and counts.
#
# Kernels never free. They take memory from the arenas of a Context, whose owner frees all
# of it, so a kernel can be left by an exception at any point: MemoryError, OutOfTime,
# Stopped, or KeyboardInterrupt from the owner's `report`.
#
# Work is the unit of every budget. One unit is about a nanosecond of one core, but it is counted and
# never timed, so it is the same on every run. _search/cost.pxd has the estimates that are made in it.

from libc.stdint cimport int64_t, uint64_t

from flatdepth._runtime.platform cimport CHECKED


cdef enum:
    MAX_ARENAS = 48

cdef struct Block:
    Block* next
    size_t size             # of the payload that follows this header

cdef struct Arena:
    # A stack of bytes in a chain of blocks. Blocks past `block` are spare.
    Context* context
    Block* first
    Block* block            # NULL while the arena is empty
    char* cursor
    size_t room
    uint64_t* scratch       # work space of the exact arithmetic, which is itself in the arena;
    Py_ssize_t scratch_size  # so an arena that holds exact numbers is never cut back to a Mark

cdef struct Mark:
    Block* block
    char* cursor
    size_t room

cdef struct Counts:
    int64_t float_signs     # signs of a row on a ray that the filter proved
    int64_t exact_signs     # those that took exact arithmetic
    int64_t exact_rows
    int64_t exact_rays
    int64_t crossings       # (cell, crossing row) pairs of decompositions
    int64_t updates         # tree nodes touched by coverage updates
    int64_t boxes
    int64_t row_tests       # rows tested against boxes
    int64_t short_tests     # rows tested against all the children of a box, in 16-bit lanes
    int64_t points          # Tukey queries that were finished straight from the data
    int64_t restarts        # searches in 16-bit lanes that ties sent back to floats
    int64_t leaves          # boxes handed to the decomposition
    int64_t subspaces       # heavy subspaces that were solved alone
    int64_t linealities     # boxes whose crossing rows were proven to lie in a subspace
    int64_t enumerated      # cells of a sphere with few hyperplanes
    int64_t pivots
    int64_t work            # of the contexts that have been closed

cdef struct Context:
    int64_t work            # see above
    int64_t next_poll
    double deadline         # on the clock of `now`
    double last_work        # the work at which a kernel is left, as at the deadline
    double next_report
    double progress         # the finished part of the current query
    int64_t* stop           # another thread sets it to end the work; may be NULL
    int (*report)(void* owner) except -1 nogil  # called about every 20 ms; may be NULL
    void* owner
    double memory_left      # bytes
    Counts counts
    int arenas_used         # arenas are taken as a stack: restore this to give them back
    int arenas_made
    Arena arenas[MAX_ARENAS]


cdef class ContextOwner:
    # For a kernel that Python calls directly: a context that sees Ctrl-C, keeps to the memory limit, and is
    # freed with the object.
    cdef Context context
    cdef Arena* arena


cdef void context_init(Context* context) noexcept nogil
cdef void context_close(Context* context) noexcept nogil
cdef int poll(Context* context) except -1 nogil
cdef Arena* take_arena(Context* context) except NULL nogil
cdef void clear_arena(Arena* arena) noexcept nogil
cdef void* allocate_block(Arena* arena, size_t size) except NULL nogil
cdef void* allocate_zeros(Arena* arena, size_t size) except NULL nogil
cdef int out_of_memory() except -1 nogil


cdef inline void set_limits(Context* context, double deadline, double work) noexcept nogil:
    """Leave by OutOfTime at the deadline, or at the first tick after this much more work."""
    context.deadline, context.last_work = deadline, context.work + work
    if context.last_work < context.next_poll:
        context.next_poll = <int64_t>context.last_work


cdef inline int tick(Context* context, int64_t work) except -1 nogil:
    """Count work. Every loop that can run long calls this."""
    context.work += work
    if context.work >= context.next_poll:
        poll(context)
    return 0


cdef inline void* allocate(Arena* arena, size_t size) except NULL nogil:
    """Uninitialised bytes, aligned to 16. A checked build gives each request a guarded block."""
    cdef char* start = arena.cursor
    cdef size_t padded = (size + 15) & ~(<size_t>15)
    if CHECKED or padded >= arena.room:
        return allocate_block(arena, size)
    arena.cursor += padded
    arena.room -= padded
    return start


cdef inline Mark mark_of(Arena* arena) noexcept nogil:
    cdef Mark mark
    mark.block, mark.cursor, mark.room = arena.block, arena.cursor, arena.room
    return mark


cdef inline void release(Arena* arena, Mark mark) noexcept nogil:
    """Give back all that was allocated after the mark was taken."""
    arena.block, arena.cursor, arena.room = mark.block, mark.cursor, mark.room
