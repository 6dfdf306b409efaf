"""What a witness needs of its `Problem`, as plain data for the stored format. The keys are part of that format."""

from flatdepth._data.coordinates import Embedding
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.factors import Factor
from flatdepth._data.polynomials import Polynomial
from flatdepth._data.stored import stored_matrix
from flatdepth._solve.forms import make_form
from flatdepth._solve.problem import Kind, Problem
from flatdepth._stored.state import State, named


def stored_problem(problem: Problem) -> State:
    """The dataset is public and stores itself, so a pickle of many witnesses holds it once."""
    own, factor, polynomial = problem.structure, None, None
    if isinstance(own, Factor):
        factor = named(own, "groups signs coded numeric has_intercept") | {"coding": stored_matrix(own.coding)}
    elif own is not None:
        polynomial = named(own, "groups signs centre basis has_constant powers") | {"values": stored_matrix(own.values)}
    return {
        "data": problem.data,
        "form": (problem.form.a, problem.form.b),
        "queries": stored_matrix(problem.queries),
        "tolerance": None if problem.tolerance is None else stored_matrix(problem.tolerance),
        "homogeneous": problem.kind == Kind.FLATS,
        "embeddings": [each and named(each, "width images") for each in problem.embeddings],
        "factor": factor,
        "polynomial": polynomial,
    }


def restored_problem(state: State) -> Problem:
    structure: Factor | Polynomial | None = None
    if own := state["factor"]:
        structure = Factor(**own | {"coding": ExactMatrix(**own["coding"])})
    elif own := state["polynomial"]:
        structure = Polynomial(**own | {"values": ExactMatrix(**own["values"])})
    first, second = (each and Embedding(**each) for each in state["embeddings"])
    return Problem(
        Kind.FLATS if state["homogeneous"] else Kind.COVERAGE,
        state["data"],
        make_form(*state["form"]),
        ExactMatrix(**state["queries"]),
        tolerance=state["tolerance"] and ExactMatrix(**state["tolerance"]),
        structure=structure,
        embeddings=(first, second),
    )
