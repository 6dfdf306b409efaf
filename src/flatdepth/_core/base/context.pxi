"""What one thread needs in order to run kernels: memory, polling and counts.

Kernels never free. They take memory from the arenas of a Context, whose owner frees all
of it, so a kernel can be left at any point: by `leave`, or by KeyboardInterrupt from the owner's `report`.

Work is the unit of every budget. One unit is about a nanosecond of one core, but it is counted and
never timed, so it is the same on every run. _core/search/cost.pxi has the estimates that are made in it.
"""

cdef enum:
    POLL_WORK = 20000
    FIRST_BLOCK = 1 << 14
    LARGEST_STEP = 1 << 25
    GUARD_BYTE = 0xA5

cdef double REPORT_SECONDS = 0.02
cdef size_t GUARD_SIZE = 0
cdef extern from *:
    """
    #ifdef __SANITIZE_ADDRESS__
    #define FD_SANITIZED 1
    #else
    #define FD_SANITIZED 0
    #endif
    """
    const bint FD_SANITIZED
if CHECKED and not FD_SANITIZED:
    GUARD_SIZE = 64


cdef class ContextOwner:
    """A context of its own, with one arena taken."""

    def __cinit__(self):
        context_init(&self.context)
        self.context.report, self.context.memory_left = _check_signals, usable_memory()
        self.arena = take_arena(&self.context)

    def __dealloc__(self):
        context_close(&self.context)

    @property
    def work(self):
        """The work counted so far."""
        return self.context.work


cdef int _check_signals(void* owner) except -1 nogil:
    with gil:
        return PyErr_CheckSignals()


cdef void context_init(Context* context) noexcept nogil:
    memset(context, 0, <char*>context.arenas - <char*>context)
    context.next_poll = POLL_WORK
    context.deadline = context.last_work = context.memory_left = INFINITY


cdef void context_close(Context* context) noexcept nogil:
    cdef int i
    for i in range(context.arenas_made):
        _free_blocks(context, context.arenas[i].first)
    context.arenas_made = context.arenas_used = 0


cdef int poll(Context* context) except -1 nogil:
    cdef double time = now()
    context.next_poll = <int64_t>min(<double>(context.work + POLL_WORK), context.last_work)
    if context.stop != NULL and atomic_load(context.stop):
        leave(HALTED, "")
    if context.next_report == 0:
        context.next_report = time + REPORT_SECONDS
    elif time >= context.next_report and context.report != NULL:
        context.report(context.owner)
        context.next_report = now() + REPORT_SECONDS
    if time >= context.deadline or context.work >= context.last_work:
        leave(LATE, "")
    return 0


cdef Arena* take_arena(Context* context) except NULL nogil:
    """An empty arena."""
    if context.arenas_used == MAX_ARENAS:
        out_of_memory()
    cdef Arena* arena = &context.arenas[context.arenas_used]
    if context.arenas_used == context.arenas_made:
        arena.context, arena.first = context, NULL
        context.arenas_made += 1
    context.arenas_used += 1
    clear_arena(arena)
    return arena


cdef void clear_arena(Arena* arena) noexcept nogil:
    arena.block, arena.cursor, arena.room = NULL, NULL, 0
    arena.scratch, arena.scratch_size = NULL, 0


cdef void* allocate_zeros(Arena* arena, size_t size) except NULL nogil:
    return memset(allocate(arena, size), 0, size)


cdef void* allocate_block(Arena* arena, size_t size) except NULL nogil:
    """Allocate at the start of the next block, which is replaced if it is too small."""
    cdef Block** link = &arena.first if arena.block == NULL else &arena.block.next
    cdef size_t padded = (size + 15) & ~(<size_t>15)
    cdef size_t step = FIRST_BLOCK if arena.block == NULL else min(2 * arena.block.size, <size_t>LARGEST_STEP)
    if CHECKED or link[0] == NULL or link[0].size < padded:
        _free_blocks(arena.context, link[0])
        link[0] = NULL
        link[0] = _new_block(arena.context, size if CHECKED else max(padded, step))
    arena.block = link[0]
    arena.cursor = <char*>(arena.block + 1) + size
    arena.room = 0
    if not CHECKED:
        arena.cursor += padded - size
        arena.room = arena.block.size - padded
    return arena.block + 1


cdef Block* _new_block(Context* context, size_t size) except NULL nogil:
    cdef Block* block = <Block*>malloc(sizeof(Block) + size + GUARD_SIZE) if size <= context.memory_left else NULL
    if block == NULL:
        out_of_memory()
    context.memory_left -= size
    block.next, block.size = NULL, size
    prefer_huge_pages(block, size)
    if CHECKED:
        memset(block + 1, GUARD_BYTE, size + GUARD_SIZE)
    return block


cdef void _free_blocks(Context* context, Block* block) noexcept nogil:
    cdef Block* following
    cdef size_t i
    while block != NULL:
        for i in range(GUARD_SIZE):
            if (<unsigned char*>(block + 1))[block.size + i] != GUARD_BYTE:
                abort()
        following = block.next
        context.memory_left += block.size
        free(block)
        block = following
