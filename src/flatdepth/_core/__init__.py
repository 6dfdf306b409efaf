"""The kernels of the depths. Each module cimports only those above it in this list.

A module `name.pyx` is made of the parts in the folder `name/`, and `name.pxd` is what other modules may use of it.
The paper's two structures, `_segtree` and `_decomp`, are at the root of the package, and come after `geometry`.

base            Arenas, counted work, polling and exact numbers
geometry        Filtered predicates, cones, circular order and exact linear algebra
coverage        The least-coverage problem, its incumbent, presolve and recount
bern_eppstein   ``method="decomposition"``
search          ``method="search"`` and ``"auto"``
table           Work that the Tukey queries of a batch share
designs         The solvers for a factor or a polynomial among the predictors
engine          The choice of routes and the loop over a batch; `_solve/door.pyx` is its border with Python

Two Python modules are below them all: `deadline` keeps time, and `memory` says how much the process may take.
The build adds `cython_utility`, which holds Cython's own support code for all modules.
"""
