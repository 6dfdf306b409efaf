"""Closes most of the queries that ranks leave open in an arc.

The ranks are cut into slabs. A query whose ranks are not below a slab has under it all that stays below the slab, and
also what a tally finds among the paths that meet the slab; see tally.pxi. The same holds upside down.
"""

cdef enum:
    SLAB_WIDTH = 8          # ranks for each crossing of an average query, so that few paths meet two slabs
    MOST_SLABS = 256
    SLAB_CROSSINGS = 4      # for each path that meets a slab, below which its tally does not pay

cdef struct Doubt:
    # An open query that may have a lighter halfspace on one side.
    Path path
    int64_t enough          # the weight on that side, without its own, that closes it
    int32_t place           # in the arc's list of open queries
    int32_t link            # the next doubt of its slab, or 0

cdef struct Slab:
    # The doubts on one side in a range of ranks.
    int32_t head
    int64_t crossings


cdef int _tally_open(Sweep* sweep, Arc* arc) except -1 nogil:
    cdef Mark mark = mark_of(sweep.arena)
    cdef unsigned char* is_open = <unsigned char*>allocate_zeros(sweep.arena, arc.open_count)
    cdef Py_ssize_t i, count = 0
    _test_doubts(sweep, arc, is_open)
    arc.crossings = 0
    for i in range(arc.open_count):
        if is_open[i]:
            arc.crossings += _most_crossings(sweep, _path(arc, arc.open[i]))
            arc.open[count] = arc.open[i]
            count += 1
    tick(sweep.arena.context, PARTS * arc.open_count)
    arc.open_count = count
    release(sweep.arena, mark)
    return 0


cdef int _test_doubts(Sweep* sweep, const Arc* arc, unsigned char* is_open) except -1 nogil:
    """Flag the open queries that may still have a lighter halfspace."""
    cdef int32_t first, last, i, size = <int32_t>sweep.exact.points.count
    cdef int32_t width = <int32_t>min(max(arc.crossings // arc.open_count * SLAB_WIDTH, size // MOST_SLABS), size)
    cdef Py_ssize_t slab, above, count = 0, slab_count = (size - 1) // width + 1
    cdef bint pays, weighted = not is_unweighted(sweep.exact.points)
    cdef Slab* slabs = <Slab*>allocate_zeros(sweep.arena, 2 * slab_count * sizeof(Slab))
    cdef const Doubt* doubts = _list_doubts(sweep, arc, slabs, width)
    cdef Path* paths = <Path*>allocate(sweep.arena, (size + 1) * sizeof(Path))
    cdef Tally* tally = tally_new(arc.start, arc.end, width, sweep.exact.points.total, sweep.arena)
    cdef int64_t beyond
    for slab in range(slab_count):
        first, last = <int32_t>(slab * width), <int32_t>min((slab + 1) * width, size) - 1
        count = _meet_slab(sweep, paths, count, first, last)
        for above in range(2):
            pays = slabs[2 * slab + above].crossings > SLAB_CROSSINGS * count and place_bins(tally, first, last, above)
            if pays:
                count_paths(tally, paths, count, weighted, sweep.arena.context)
            beyond = _stays_above(sweep, arc, last, weighted) if above else _stays_below(sweep, arc, first, weighted)
            i = slabs[2 * slab + above].head
            while i:
                is_open[doubts[i].place] |= not pays or beyond + least_count(tally, doubts[i].path) < doubts[i].enough
                i = doubts[i].link
    return 0


cdef const Doubt* _list_doubts(Sweep* sweep, const Arc* arc, Slab* slabs, int32_t width) except NULL nogil:
    """Slab 2 i has the doubts below whose lower rank is in the i-th range, and slab 2 i + 1 likewise those above."""
    cdef Doubt* doubts = <Doubt*>allocate(sweep.arena, (2 * arc.open_count + 1) * sizeof(Doubt))
    cdef bint weighted = not is_unweighted(sweep.exact.points)
    cdef int32_t i, above, rank, count = 0
    cdef int64_t enough, bound
    cdef Path path
    cdef Slab* slab
    for i in range(arc.open_count):
        path, enough = _path(arc, arc.open[i]), sweep.best[arc.open[i]] - sweep.exact.points.weights[arc.open[i]]
        for above in range(2):
            rank = max(path.start, path.end) if above else min(path.start, path.end)
            bound = _stays_above(sweep, arc, rank, weighted) if above else _stays_below(sweep, arc, rank, weighted)
            if bound < enough:
                slab, count = &slabs[2 * (rank // width) + above], count + 1
                doubts[count] = Doubt(path, enough, i, slab.head)
                slab.head = count
                slab.crossings += _most_crossings(sweep, path)
    return doubts


cdef Py_ssize_t _meet_slab(
    const Sweep* sweep, Path* paths, Py_ssize_t count, int32_t first, int32_t last
) except -1 nogil:
    """From the paths that meet the slab before to those that meet this one."""
    cdef Py_ssize_t i, kept = 0
    cdef int32_t rank, other
    tick(sweep.arena.context, count + last - first)
    for i in range(count):
        paths[kept] = paths[i]
        kept += max(paths[i].start, paths[i].end) >= first
    for rank in range(first, last + 1):
        other = sweep.forward[rank]
        paths[kept] = Path(rank, other)
        kept += other >= rank
        other = sweep.backward[rank]
        paths[kept] = Path(other, rank)
        kept += other > rank
    return kept
