# What other modules may use of base.pyx. Each part opens with its method and its invariants.

from libc.stdint cimport int32_t, int64_t, uint64_t


# --- platform.h: the few things that differ between compilers and systems

cdef extern from "_core/base/platform.h" nogil:
    const bint CHECKED "FLATDEPTH_CHECKED"
    # The largest relative error of one rounding of a double.
    const double ROUNDOFF "FD_ROUNDOFF"
    # Added to error bounds to cover underflow, even where subnormals are flushed to zero.
    const double TINY "FD_TINY"

    uint64_t multiply_words "fd_multiply"(uint64_t a, uint64_t b, uint64_t* high)
    int trailing_zeros "fd_trailing_zeros"(uint64_t nonzero)
    int leading_zeros "fd_leading_zeros"(uint64_t nonzero)
    void prefetch "fd_prefetch"(const void* address)
    int64_t atomic_load "fd_load"(int64_t* cell)
    # Store `value` if the cell holds `expected`. Returns what it held.
    int64_t atomic_swap_if "fd_swap_if"(int64_t* cell, int64_t expected, int64_t value)
    # Seconds on a monotonic clock.
    double now "fd_now"()
    void prefer_huge_pages "fd_prefer_huge_pages"(void* block, size_t size)


cdef inline uint64_t next_random(uint64_t* state) noexcept nogil:
    """32 bits of a linear congruential generator. Shuffles start it from a constant."""
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return state[0] >> 32


cdef inline Py_ssize_t random_below(uint64_t* state, Py_ssize_t bound) noexcept nogil:
    return <Py_ssize_t>((next_random(state) * <uint64_t>bound) >> 32)


cdef inline int64_t atomic_add(int64_t* cell, int64_t step) noexcept nogil:
    """Returns what the cell held before."""
    cdef int64_t seen = atomic_load(cell)
    while atomic_swap_if(cell, seen, seen + step) != seen:
        seen = atomic_load(cell)
    return seen


# --- unwind.pxi

cdef enum:
    MESSAGE_SIZE = 256

cdef enum Reason:
    FINISHED
    LATE                    # out of time or of work
    HALTED                  # by a stop flag
    EXHAUSTED               # out of memory
    REFUSED                 # too large
    BROKEN                  # an internal error

ctypedef int (*Step)(void* state) except -1 nogil


# Take a step, which returns 0. If it is left, `message` says why, in at most MESSAGE_SIZE bytes.
cdef Reason catching(Step step, void* state, char* message) noexcept nogil
# Before a step calls Python, through whose frames no jump may go, swap in NULL. Afterwards swap back what it returned.
cdef void* swap_catcher(void* catcher) noexcept nogil
cdef int leave(Reason reason, const char* message) except -1 nogil
cdef int out_of_memory() except -1 nogil


# --- context.pxi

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


cdef inline void set_limits(Context* context, double deadline, double work) noexcept nogil:
    """Leave as LATE at the deadline, or at the first tick after this much more work."""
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


# --- dyadic.pxi

cdef struct Big:
    uint64_t word           # the magnitude if size is 1
    uint64_t* limbs         # the magnitude if size is more, lowest limb first
    int32_t size            # 0 for zero
    int32_t capacity
    int32_t exponent
    int32_t sign


cdef void big_set_int(Big* out, int64_t value) noexcept nogil
cdef void big_set_double(Big* out, double finite) noexcept nogil
cdef int big_set_limbs(
    Arena* arena, Big* out, const uint64_t* limbs, Py_ssize_t size, int exponent, int sign
) except -1 nogil
cdef int big_copy(Arena* arena, Big* out, const Big* value) except -1 nogil
# out += sign * value
cdef int big_add(Arena* arena, Big* out, const Big* value, int sign) except -1 nogil
cdef int big_multiply(Arena* arena, Big* out, const Big* a, const Big* b) except -1 nogil
# out += sign * a * b
cdef int big_add_product(Arena* arena, Big* out, const Big* a, const Big* b, int sign) except -1 nogil
# out /= divisor, where the quotient is known to be dyadic
cdef int big_divide(Arena* arena, Big* out, const Big* divisor) except -1 nogil
# `out` is in neither vector.
cdef int big_dot(Arena* arena, Big* out, const Big* a, const Big* b, int size) except -1 nogil
# The least e with every |entry| < 2**e; 0 for the zero vector.
cdef int big_top(const Big* vector, int size) noexcept nogil
# The vector scaled to length 1, each entry within 4 roundoffs and TINY; false for the zero vector.
cdef bint big_to_unit(const Big* vector, int size, double* out, Py_ssize_t stride) noexcept nogil
# out += sign * vector / 2**big_top(vector)
cdef int big_add_direction(Arena* arena, Big* out, const Big* vector, int size, int sign) except -1 nogil


cdef inline Big* new_bigs(Arena* arena, Py_ssize_t count) except NULL nogil:
    return <Big*>allocate_zeros(arena, count * sizeof(Big))


cdef inline const uint64_t* big_limbs(const Big* value) noexcept nogil:
    return &value.word if value.size <= 1 else value.limbs


cdef inline void big_clear(Big* vector, int size) noexcept nogil:
    cdef int i
    for i in range(size):
        vector[i].size = vector[i].sign = vector[i].exponent = 0


cdef inline void big_negate(Big* vector, int size) noexcept nogil:
    cdef int i
    for i in range(size):
        vector[i].sign = -vector[i].sign


# --- decimals.pxi

# Whether the double prints in at most 15 significant digits. If it is normal, those are digits * 10**power.
cdef bint short_decimal(double value, int64_t* digits, int* power) noexcept nogil
# A power of ten of which all the entries are short multiples, or 0 if one is long.
cdef double decimal_unit(Context* context, const double* column, Py_ssize_t count) except -1 nogil
# Whether a double with bits to spare, such as 35 / 2**26, prints as a short decimal that it does not equal.
cdef bint is_short_by_chance(double value) noexcept nogil
# Whether it is short, but so large or so small that `exact_read` cannot decode it, so that it has to be packed.
cdef bint is_far_decimal(double value) noexcept nogil


# --- exact_table.pxi

cdef enum:
    # In place of a column: the row's unit, which is 1 unless the row was scaled to clear denominators.
    UNIT = -1
    # The words (sign, twos, fives, size) before the limbs of a packed number; see packing.py.
    PACKED_HEAD = 4

cdef struct Numbers:
    Py_ssize_t rows
    const double* values    # by column; each within one roundoff of its entry, or NaN
    const unsigned char* decimal  # for each column: is a double that is SHORT there a decimal?
    const int64_t* slots    # by column: where the entry starts in `packed`, or -1; may be NULL
    const uint64_t* packed
    int unit                # the column of units, or UNIT if all are 1

cdef struct Exact:
    # value * 5**fives, which holds decimals as well as doubles.
    Big value
    int fives


cdef class ExactTable:
    cdef Numbers numbers
    cdef object arrays      # keeps the memory alive


cdef int exact_read(Arena* arena, Exact* out, const Numbers* numbers, Py_ssize_t row, int column) except -1 nogil
cdef int exact_multiply(Arena* arena, Exact* out, const Exact* factor) except -1 nogil
# out += sign * term. The term keeps its value but may change its form.
cdef int exact_add(Arena* arena, Exact* out, Exact* term, int sign) except -1 nogil
# Lower `fives` without changing the number.
cdef int exact_align(Arena* arena, Exact* number, int fives) except -1 nogil
# Both return the packed length in words.
cdef Py_ssize_t read_packed(Arena* arena, Big* out, const uint64_t* words) except -1 nogil
cdef Py_ssize_t write_packed(uint64_t* words, const Big* value) noexcept nogil


cdef inline const double* column_values(const Numbers* numbers, int column) noexcept nogil:
    """NULL stands for a column of ones."""
    if column == UNIT:
        column = numbers.unit
    if column == UNIT:
        return NULL
    return numbers.values + column * numbers.rows


cdef inline double entry_value(const Numbers* numbers, Py_ssize_t row, int column) noexcept nogil:
    cdef const double* values = column_values(numbers, column)
    return 1 if values == NULL else values[row]
