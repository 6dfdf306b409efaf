"""Python's way in to single kernels, for the tests and for the baseline of the benchmarks."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int8_t, int32_t, int64_t, uint64_t

from flatdepth._bern_eppstein.cell_tree cimport CellTree, celltree_add, celltree_build, celltree_least, celltree_open
from flatdepth._bern_eppstein.dispatch cimport solve_published
from flatdepth._coverage.problem cimport Problem, Selection, best_open, new_signs, problem_open
from flatdepth._decomp cimport Walk, shuffled_rows, walk_next_leaf, walk_numbered_orthant, walk_open
from flatdepth._exact.dyadic cimport Big, big_add, big_add_product, big_divide, big_dot, big_multiply, new_bigs
from flatdepth._exact.table cimport RECORD_HEAD, UNIT, Table, read_record, write_record
from flatdepth._geometry.circular_order cimport Circle, circle_of
from flatdepth._geometry.cone cimport cones_choose_basis
from flatdepth._geometry.feasibility cimport Simplex, simplex_open, simplex_restart, simplex_run
from flatdepth._geometry.normals cimport Side, side_flip, side_open
from flatdepth._geometry.row_formula cimport Form, Source, Term, source_open
from flatdepth._runtime.context cimport Arena, Context, allocate, context_close, context_open, take_arena
from flatdepth._segtree cimport SegmentTree, segtree_add, segtree_open

import numpy as np


cdef int _check_signals(void* owner) except -1 nogil:
    with gil:
        return PyErr_CheckSignals()


cdef class Kernel:
    """A context of its own."""

    cdef Context context
    cdef Arena* arena

    def __cinit__(self):
        context_open(&self.context)
        self.context.report = _check_signals
        self.arena = take_arena(&self.context)

    def __dealloc__(self):
        context_close(&self.context)

    def counts(self):
        """The operation counts so far."""
        return self.context.counts


@cython.final
cdef class Arithmetic(Kernel):
    """Exact numbers in numbered places, which go in and out as records."""

    cdef Big* numbers

    def __init__(self, const uint64_t[::1] records, int count):
        cdef const uint64_t* record = &records[0]
        cdef int i
        self.numbers = new_bigs(self.arena, count)
        for i in range(count):
            record += read_record(self.arena, &self.numbers[i], record)

    def record(self, int place):
        cdef uint64_t* words = <uint64_t*>allocate(self.arena, (RECORD_HEAD + self.numbers[place].size) * 8)
        return (<char*>words)[:8 * write_record(words, &self.numbers[place])]

    def add(self, int out, int value, int sign):
        big_add(self.arena, &self.numbers[out], &self.numbers[value], sign)

    def add_product(self, int out, int a, int b, int sign):
        big_add_product(self.arena, &self.numbers[out], &self.numbers[a], &self.numbers[b], sign)

    def multiply(self, int out, int a, int b):
        big_multiply(self.arena, &self.numbers[out], &self.numbers[a], &self.numbers[b])

    def divide(self, int out, int divisor):
        big_divide(self.arena, &self.numbers[out], &self.numbers[divisor])

    def dot(self, int out, int a, int b, int size):
        big_dot(self.arena, &self.numbers[out], &self.numbers[a], &self.numbers[b], size)


@cython.final
cdef class Arcs(Kernel):
    """A segment tree that starts from the given coverage of each arc."""

    cdef SegmentTree tree

    def __init__(self, const int64_t[::1] coverage):
        segtree_open(&self.tree, self.arena, coverage.shape[0], &coverage[0])

    def add(self, Py_ssize_t split, int64_t before, int64_t after):
        """Returns the least coverage afterwards."""
        segtree_add(&self.tree, split, before, after)
        return self.tree.least


@cython.final
cdef class Sphere(Kernel):
    """Rows of doubles, read as binary, that have full rank and of which none is zero."""

    cdef Table table
    cdef Source* source
    cdef Side* side
    cdef CellTree* tree

    def __init__(self, rows):
        columns = np.ascontiguousarray(np.transpose(rows), np.float64)
        self.table = Table(columns, bytes(len(columns)))
        self.source = self._source(len(columns), 0)
        self.side = side_open(self.arena, self.source, NULL, self.table.numbers.rows)

    cdef Source* _source(self, int width, int slot) except NULL:
        """In slot 0 the rows, and in slot 1 ones."""
        cdef Term* terms = <Term*>allocate(self.arena, width * sizeof(Term))
        cdef Form form = Form(&self.table.numbers, &self.table.numbers, NULL, terms, width, slot)
        cdef int j
        for j in range(width):
            terms[j] = Term(j, 1, UNIT if slot else j, UNIT)
        return source_open(self.arena, &form, 0)

    def circle(self):
        """For rank 2: the rows by angle, whether each opens a group, and each row's orientation."""
        cdef Circle* circle = circle_of(self.side)
        rows = [circle.order[i] for i in range(self.side.count)]
        return [(row, circle.opens[i], circle.orientations[row]) for i, row in enumerate(rows)]

    def cover(self, int32_t row, int64_t on_positive, int64_t on_negative):
        """Add to the two hemispheres of a row in a decomposition tree, and return its least coverage."""
        if self.tree == NULL:
            self.tree = celltree_open(self.side, self.arena)
            celltree_build(self.tree, NULL, NULL, shuffled_rows(self.side, NULL, self.arena), self.side.count)
        celltree_add(self.tree, row, on_positive, on_negative)
        return celltree_least(self.tree)

    def cell_signs(self):
        """The signs of the rows in each open cell of the half sphere that `cover` stores."""
        cdef Walk* walk = walk_open(self.side, self.arena)
        cdef int32_t* rows = shuffled_rows(self.side, NULL, self.arena)
        cdef int8_t* signs = new_signs(self.arena, self.side.count)
        cdef size_t orthant
        cells = bytearray()
        cones_choose_basis(&walk.cones, rows, self.side.count)
        for orthant in range(<size_t>1 << (self.side.rank - 1)):
            walk_numbered_orthant(walk, orthant, rows, self.side.count)
            while walk_next_leaf(walk, signs):
                cells += (<char*>signs)[:self.side.count]
        return np.frombuffer(cells, np.int8).reshape(-1, self.side.count)

    def circuit(self, int guided):
        """Rows of which a positive combination is zero, or none; the simplex guides so many pivots a rank."""
        cdef int32_t* rows = <int32_t*>allocate(self.arena, (self.side.rank + 1) * sizeof(int32_t))
        cdef Simplex simplex
        simplex_open(&simplex, self.side, self.arena)
        simplex_restart(&simplex)
        simplex.guided = guided
        return [rows[i] for i in range(simplex_run(&simplex, rows))]

    cdef int64_t _depth(self, Source* ones, const int8_t* signs) except -1 nogil:
        cdef int scope = self.context.arenas_used
        cdef Arena* arena = take_arena(&self.context)
        cdef Selection selection = Selection(self.side.count, NULL, NULL, 0)
        cdef Problem* problem = problem_open(arena, self.source, ones, &selection)
        problem.best = best_open(arena, self.source, ones, problem.count)
        side_flip(problem.a, signs)
        if problem.a.rank == 1:
            problem.best.count = _smaller_side(problem.a)
        else:
            solve_published(problem)
        self.context.arenas_used = scope
        return problem.best.count


cdef int64_t _smaller_side(const Side* side) noexcept nogil:
    cdef Py_ssize_t i, positive = 0
    for i in range(side.count):
        positive += side.values[i] > 0
    return min(positive, side.count - positive)


def cell_signs(rows):
    """The sign vector of each open cell of half the sphere, as an array (cells, rows)."""
    return Sphere(rows).cell_signs()


def one_sphere_depths(rows, const int8_t[:, ::1] signs):
    """For each sign vector, the fewest of the signed rows in a closed halfspace, by the unpruned traversal."""
    cdef Sphere sphere = Sphere(rows)
    cdef Source* ones = sphere._source(1, 1)
    cdef Py_ssize_t i
    depths = np.empty(signs.shape[0], np.int64)
    cdef int64_t[::1] out = depths
    with nogil:
        for i in range(signs.shape[0]):
            out[i] = sphere._depth(ones, &signs[i, 0])
    return depths
