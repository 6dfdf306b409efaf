"""Python's way in to single kernels, for the tests and for the baseline of the benchmarks."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, int8_t, uint64_t

from flatdepth._core.base cimport (
    PACKED_HEAD, UNIT, Arena, Big, ContextOwner, ExactTable, allocate, allocate_zeros, big_add, big_add_product,
    big_divide, big_dot, big_multiply, new_bigs, read_packed, take_arena, write_packed,
)
from flatdepth._core.bern_eppstein cimport (
    CellTree, celltree_add, celltree_build, celltree_least, celltree_new, solve_bern_eppstein,
)
from flatdepth._core.coverage cimport Problem, Selection, incumbent_new, problem_new, problem_weight, whiten
from flatdepth._core.engine cimport solve
from flatdepth._core.geometry cimport (
    CIRCUIT, Circle, Circuit, CircuitFinder, Form, Normals, RowFormula, SignProgram, Term, circle_of, circuit_init,
    cones_choose_basis, find_circuit, finder_init, formula_new, new_signs, normals_flip, normals_new, simplex_init,
    simplex_restart, simplex_run,
)
from flatdepth._core.search cimport Settings, descend, search_boxes, solve_by_circuits
from flatdepth._decomp cimport DecompositionDfs, dfs_new, dfs_next_leaf, dfs_numbered_orthant, shuffled_rows
from flatdepth._segtree cimport SegmentTree, segtree_add, segtree_init

import numpy as np


@cython.final
cdef class Arithmetic(ContextOwner):
    """Exact numbers in numbered places, which go in and out packed."""

    cdef Big* numbers

    def __init__(self, const uint64_t[::1] packed, int count):
        cdef const uint64_t* words = &packed[0]
        cdef int i
        self.numbers = new_bigs(self.arena, count)
        for i in range(count):
            words += read_packed(self.arena, &self.numbers[i], words)

    def packed(self, int place):
        cdef uint64_t* words = <uint64_t*>allocate(self.arena, (PACKED_HEAD + self.numbers[place].size) * 8)
        return (<char*>words)[:8 * write_packed(words, &self.numbers[place])]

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
cdef class Arcs(ContextOwner):
    """A segment tree that starts from the given coverage of each arc."""

    cdef SegmentTree tree

    def __init__(self, const int64_t[::1] coverage):
        segtree_init(&self.tree, self.arena, coverage.shape[0], &coverage[0])

    def add(self, Py_ssize_t split, int64_t before, int64_t after):
        """Returns the least coverage afterwards."""
        segtree_add(&self.tree, split, before, after)
        return self.tree.least


@cython.final
cdef class Sphere(ContextOwner):
    """Rows of doubles, read as binary, that have full rank and of which none is zero."""

    cdef ExactTable table
    cdef RowFormula* formula
    cdef Normals* normals
    cdef CellTree* tree

    def __init__(self, rows):
        columns = np.ascontiguousarray(np.transpose(rows), np.float64)
        self.table = ExactTable(columns, bytes(len(columns)))
        self.formula = self._source(len(columns), 0)
        self.normals = normals_new(self.arena, self.formula, NULL, self.table.numbers.rows)

    cdef RowFormula* _source(self, int width, int slot) except NULL:
        """In slot 0 the rows, and in slot 1 ones."""
        cdef Term* terms = <Term*>allocate(self.arena, width * sizeof(Term))
        cdef Form form = Form(&self.table.numbers, &self.table.numbers, NULL, terms, width, slot)
        cdef int j
        for j in range(width):
            terms[j] = Term(j, 1, UNIT if slot else j, UNIT)
        return formula_new(self.arena, &form, 0)

    def counts(self):
        """The operation counts so far."""
        return self.context.counts

    def circle(self):
        """For rank 2: the rows by angle, whether each is the first of its direction, and each row's orientation."""
        cdef Circle* circle = circle_of(self.normals)
        rows = [circle.order[i] for i in range(self.normals.count)]
        return [(row, circle.opens[i], circle.orientations[row]) for i, row in enumerate(rows)]

    def cover(self, int32_t row, int64_t on_positive, int64_t on_negative):
        """Add to the two hemispheres of a row in a decomposition tree, and return its least coverage."""
        if self.tree == NULL:
            self.tree = celltree_new(self.normals, self.arena)
            celltree_build(self.tree, NULL, NULL, shuffled_rows(self.normals, NULL, self.arena), self.normals.count)
        celltree_add(self.tree, row, on_positive, on_negative)
        return celltree_least(self.tree)

    def cell_signs(self):
        """The signs of the rows in each open cell of the half sphere that `cover` stores."""
        cdef DecompositionDfs* dfs = dfs_new(self.normals, self.arena)
        cdef int32_t* rows = shuffled_rows(self.normals, NULL, self.arena)
        cdef int8_t* signs = new_signs(self.arena, self.normals.count)
        cdef size_t orthant
        cells = bytearray()
        cones_choose_basis(&dfs.cones, rows, self.normals.count)
        for orthant in range(<size_t>1 << (self.normals.dim - 1)):
            dfs_numbered_orthant(dfs, orthant, rows, self.normals.count)
            while dfs_next_leaf(dfs, signs):
                cells += (<char*>signs)[:self.normals.count]
        return np.frombuffer(cells, np.int8).reshape(-1, self.normals.count)

    def circuit(self, int guided):
        """Rows of which a positive combination is zero, or none; `guided` is as in feasibility.pxi."""
        cdef int32_t* rows = <int32_t*>allocate(self.arena, (self.normals.dim + 1) * sizeof(int32_t))
        cdef SignProgram simplex
        simplex_init(&simplex, self.normals, self.arena)
        simplex_restart(&simplex)
        simplex.guided = guided
        return [rows[i] for i in range(simplex_run(&simplex, rows))]

    def filtered_circuit(self, const int8_t[::1] signs):
        """A circuit of the rows times their signs, found in floats, or none; and whether the error bound proved it."""
        cdef CircuitFinder finder
        cdef Circuit circuit
        finder_init(&finder, self.normals, self.arena)
        circuit_init(&finder, &circuit, NULL, self.arena)
        for row in range(self.normals.count):
            finder.floats.signs[row], finder.floats.costs[row] = signs[row], 1
        if find_circuit(&finder, &circuit) != CIRCUIT:
            return [], False
        return [circuit.rows[i] for i in range(circuit.size)], finder.elimination == NULL

    def bounds(self, const int64_t[::1] weights, bint by_circuits=True, int descents=0, double work=INFINITY):
        """The lower and upper bound on the depth after so many descents, and then circuits alone or boxes alone."""
        cdef RowFormula* ones = self._source(1, 1)
        cdef Selection selection = Selection(self.normals.count, NULL, &weights[0], 0)
        cdef Problem* problem = problem_new(self.arena, self.formula, ones, &selection)
        problem.incumbent = incumbent_new(self.arena, self.formula, ones, problem_weight(problem))
        problem.solve = _solve_part
        whiten(problem.a)
        for start in range(descents):
            descend(problem, start)
        work += self.context.work
        solved = solve_by_circuits(problem, work) if by_circuits else search_boxes(problem, work)
        return problem.incumbent.coverage if solved else problem.incumbent.lower, problem.incumbent.coverage

    cdef int64_t _depth(self, RowFormula* ones, const int8_t* signs) except -1 nogil:
        cdef int scope = self.context.arenas_used
        cdef Arena* arena = take_arena(&self.context)
        cdef Selection selection = Selection(self.normals.count, NULL, NULL, 0)
        cdef Problem* problem = problem_new(arena, self.formula, ones, &selection)
        problem.incumbent = incumbent_new(arena, self.formula, ones, problem.count)
        normals_flip(problem.a, signs)
        if problem.a.dim == 1:
            problem.incumbent.coverage = _smaller_half(problem.a)
        else:
            solve_bern_eppstein(problem)
        self.context.arenas_used = scope
        return problem.incumbent.coverage


cdef int _solve_part(Problem* part) except -1 nogil:
    """With the default method, and no limit."""
    return solve(part, <Settings*>allocate_zeros(part.arena, sizeof(Settings)))


cdef int64_t _smaller_half(const Normals* normals) noexcept nogil:
    cdef Py_ssize_t i, positive = 0
    for i in range(normals.count):
        positive += normals.values[i] > 0
    return min(positive, normals.count - positive)


def cell_signs(rows):
    """The sign vector of each open cell of half the sphere, as an array (cells, rows)."""
    return Sphere(rows).cell_signs()


def one_sphere_depths(rows, const int8_t[:, ::1] signs):
    """For each sign vector, the fewest of the signed rows in a closed halfspace, by the unpruned traversal."""
    cdef Sphere sphere = Sphere(rows)
    cdef RowFormula* ones = sphere._source(1, 1)
    cdef Py_ssize_t i
    depths = np.empty(signs.shape[0], np.int64)
    cdef int64_t[::1] out = depths
    with nogil:
        for i in range(signs.shape[0]):
            out[i] = sphere._depth(ones, &signs[i, 0])
    return depths
