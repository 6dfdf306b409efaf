"""Work that all the Tukey queries of a batch share. It goes by direction, and not by query.

One sort of the rows and the queries along a direction counts a halfspace for every query at once.
docs/tables.md gives the methods.

sorting      A sort by float keys, which an exact comparison finishes
points       The distinct points among the rows and the queries, and their exact predicates
order        The points in order along one direction
scatter      A robust covariance matrix, in whose frame the directions are spread
arcs         Exact depths in the plane: arcs of directions are halved until few points cross each query
crossings    The least coverage of one query in one arc
halfspaces   Upper bounds in any dimension: shared directions, and the exact count of a query's own
descent      Improves a query's own direction, in floats
polytope     A polytope of deep points, for `up_to`
"""
