"""Orderings that keep a sparse factorisation sparse: approximate minimum fill, with a halo.

Elimination is simulated on the quotient graph of Amestoy, Davis and Duff (1996), where a *clique*
stands for the fill among the neighbours of an eliminated vertex, and takes over its number. The
next pivot is the one that adds least fill for each unknown (Rothberg and Eisenstat, 1998). The
neighbours of the set, its *halo*, count in that fill but are never eliminated.
"""

import math
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, Index, Sparse
from .csr import rows_of
from .jit import kernel, subroutine
from .threads import claim, counter, threads_for, together

_UNSEEN, _IGNORED = -1, -2

# What a front costs a solve beyond its entries, in entries: in all, and for each border unknown.
_FRONT_COST, _BORDER_COST = 40, 2


class _Graph(NamedTuple):
    """Vertex ``v`` lists its cliques, then its other neighbours. A clique lists its vertices."""

    first: Array  # of its list, in the pool
    cliques: Array
    length: Array
    weight: Array  # the unknowns that a vertex stands for; negated while in the newest clique
    degree: Array  # the weight of its neighbours, or of a clique's vertices
    parent: Array  # the vertex or clique that absorbed it, or -1
    pivots: Array  # the unknowns that were eliminated to make a clique
    beyond: Array  # the weight of its neighbours or vertices outside the newest clique
    seen: Array  # by which pivot or comparison, last
    # Rings of vertices with equal scores. The places past the last vertex head them.
    following: Array
    preceding: Array
    chain: Array  # likewise for equal hashes of their lists, one way


def minimum_fill(
    A: Sparse,
    starts: Array,
    members: Array,
    threads: int = 1,
    ignored: Array | None = None,
    merge: bool = True,
) -> tuple[Array, Array]:
    """The lists ``members[starts[i]:starts[i + 1]]``, each reordered; and where the fronts start.

    The unknowns around a list are taken to be eliminated later, unless a mask has them `ignored`.
    To `merge` small fronts adds fill, but makes a solve with dense fronts faster.
    """
    order, opens, tasks = members.astype(np.int32), np.zeros(len(members) + 1, bool), counter()
    local = np.full(A.shape[0], _UNSEEN, np.int32)
    if ignored is not None:
        local[ignored] = _IGNORED
    arguments = *rows_of(A)[:2], starts.astype(np.int64), order, opens, merge
    threads = min(threads_for(50 * len(members), threads), len(starts) - 1)
    together(lambda: _order(*arguments, local.copy(), tasks), threads)
    opens[-1] = True
    return order, np.flatnonzero(opens)


@kernel
def _order(
    starts: Array,
    columns: Array,
    sets: Array,
    members: Array,
    opens: Array,
    merge: bool,
    local: Array,
    tasks: Array,
) -> None:
    """Reorder each ``members[sets[s]:sets[s + 1]]``, and mark the member that `opens` each front.

    `local` is one thread's scratch: _UNSEEN for each unknown, or _IGNORED for a dense row.
    """
    unknowns = np.empty(len(local), np.int32)
    while True:
        s = claim(tasks)
        if s >= len(sets) - 1:
            return
        own = members[sets[s] : sets[s + 1]]
        size, entries = _number(starts, columns, own, local, unknowns)
        t = np.empty((12, 2 * size + 64), np.int32)
        graph = _Graph(t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7], t[8], t[9], t[10], t[11])
        pool, sequence = np.empty(3 * entries + size, np.uint32), np.empty(len(own), np.int32)
        free = _connect(starts, columns, own, local, size, graph, pool)
        for v in range(size):
            local[unknowns[v]] = _UNSEEN
        steps, left, lowest = np.int64(0), len(own), size
        while left:
            if free + size > len(pool):
                full, pool = pool, np.empty(2 * len(pool), np.uint32)
                for i in range(free):
                    pool[i] = full[i]
            while graph.following[lowest] == lowest:
                lowest += 1
            pivot = sequence[steps] = graph.following[lowest]
            _eliminate(graph, pool, pivot, free)
            _prune(graph, pool, pivot, len(own))
            lowest = min(lowest, _rescore(graph, pool, pivot, len(own), size))
            steps, left, free = steps + 1, left - graph.pivots[pivot], free + graph.length[pivot]
        _arrange(graph, sequence[:steps], unknowns, own, opens[sets[s] :], merge)


@subroutine
def _number(
    starts: Array, columns: Array, own: Array, local: Array, unknowns: Array
) -> tuple[int, int]:
    """Number the set, and then its halo. Returns how many those are, and the set's entries."""
    size, entries = len(own), 0
    for v in range(size):
        local[own[v]], unknowns[v] = v, own[v]
    for i in own:
        for p in range(starts[i], starts[i + 1]):
            entries += 1
            if local[columns[p]] == _UNSEEN:
                local[columns[p]], unknowns[size] = size, columns[p]
                size += 1
    return size, entries


@subroutine
def _connect(
    starts: Array, columns: Array, own: Array, local: Array, size: int, graph: _Graph, pool: Array
) -> int:
    """Fill in the graph, and return how much of the pool it takes. No vertex's list will grow."""
    for v in range(len(graph.first)):
        graph.cliques[v] = graph.length[v] = graph.pivots[v] = graph.degree[v] = 0
        graph.weight[v], graph.following[v], graph.preceding[v] = 1, v, v
        graph.parent[v] = graph.seen[v] = graph.chain[v] = -1
    free = 0
    for v in range(len(own)):
        graph.first[v] = free
        for p in range(starts[own[v]], starts[own[v] + 1]):
            u = local[columns[p]]
            if u >= 0 and u != v:
                pool[free] = u
                graph.degree[u] += 1
                free += 1
        graph.length[v] = free - graph.first[v]
        _enqueue(graph, v, graph.length[v] * (graph.length[v] - 1) / 2, size)
    for v in range(len(own), size):
        graph.first[v] = free
        free += graph.degree[v]
    return free


@subroutine
def _enqueue(graph: _Graph, v: Index, score: float, size: int) -> int:
    head = min(size + int(4 * math.sqrt(max(score, 0.0))), len(graph.following) - 1)
    after = graph.following[head]
    graph.preceding[v], graph.following[v] = head, after
    graph.following[head] = graph.preceding[after] = v
    return head


@subroutine
def _dequeue(graph: _Graph, v: Index) -> None:
    before, after = graph.preceding[v], graph.following[v]
    graph.following[before], graph.preceding[after] = after, before


@subroutine
def _eliminate(graph: _Graph, pool: Array, pivot: int, free: int) -> None:
    """Turn `pivot` into the clique of its neighbours, which absorbs the cliques that it was in."""
    first, cliques, length, weight = graph.first, graph.cliques, graph.length, graph.weight
    _dequeue(graph, np.int64(pivot))
    graph.pivots[pivot], weight[pivot] = weight[pivot], 0
    end, total = free, 0
    for p in range(first[pivot], first[pivot] + length[pivot]):
        start, stop = p, p + 1
        if p < first[pivot] + cliques[pivot]:
            graph.parent[pool[p]] = pivot
            start, stop = first[pool[p]], first[pool[p]] + length[pool[p]]
        for v in pool[start:stop]:
            if weight[v] > 0:
                total += weight[v]
                weight[v], pool[end] = -weight[v], v
                end += 1
                _dequeue(graph, np.int64(v))
    first[pivot], length[pivot], graph.degree[pivot] = free, end - free, total
    for v in pool[free:end]:
        for c in pool[first[v] : first[v] + cliques[v]]:
            if graph.seen[c] != pivot:
                graph.seen[c], graph.beyond[c] = pivot, graph.degree[c]
            graph.beyond[c] += weight[v]


@subroutine
def _prune(graph: _Graph, pool: Array, pivot: int, inner: int) -> None:
    """Drop from its vertices' lists what the new clique covers, and merge vertices left alike."""
    first, cliques, length, weight = graph.first, graph.cliques, graph.length, graph.weight
    heads = len(first) // 2
    clique = pool[first[pivot] : first[pivot] + length[pivot]]
    for v in clique:
        end, beyond, key = first[v], 0, 0
        for c in pool[first[v] : first[v] + cliques[v]]:
            if graph.parent[c] < 0 and graph.beyond[c] == 0:
                graph.parent[c] = pivot
            if graph.parent[c] < 0:
                pool[end], end, beyond, key = c, end + 1, beyond + graph.beyond[c], key + c
        others = end
        for u in pool[first[v] + cliques[v] : first[v] + length[v]]:
            if weight[u] > 0:
                pool[end], end, beyond, key = u, end + 1, beyond + weight[u], key + u
        pool[end] = pool[others]
        pool[others] = pivot
        cliques[v], length[v] = others + 1 - first[v], end + 1 - first[v]
        graph.beyond[v] = beyond
        if v >= inner:
            continue
        if beyond == 0:  # eliminating it too adds no fill
            graph.pivots[pivot] -= weight[v]
            graph.degree[pivot] += weight[v]
            graph.parent[v], weight[v] = pivot, 0
            continue
        head = graph.seen[v] = heads + np.uint32(key) % np.uint32(heads)
        twin = graph.chain[head]
        while twin >= 0 and not _alike(graph, pool, twin, v):
            twin = graph.chain[twin]
        if twin >= 0:
            weight[twin] += weight[v]
            graph.parent[v], weight[v] = twin, 0
        else:
            graph.chain[v], graph.chain[head] = graph.chain[head], v


@subroutine
def _alike(graph: _Graph, pool: Array, u: int, v: int) -> bool:
    if graph.length[u] != graph.length[v] or graph.beyond[u] != graph.beyond[v]:
        return False
    others = pool[graph.first[u] : graph.first[u] + graph.length[u]]
    for item in pool[graph.first[v] : graph.first[v] + graph.length[v]]:
        found = False
        for other in others:
            found |= other == item
        if not found:
            return False
    return True


@subroutine
def _rescore(graph: _Graph, pool: Array, pivot: int, inner: int, size: int) -> int:
    """Queue the new clique's vertices by the fill that it leaves them. Returns the lowest head."""
    start = end = graph.first[pivot]
    lowest = len(graph.following)
    for v in pool[start : start + graph.length[pivot]]:
        weight = graph.weight[v] = -graph.weight[v]
        if weight:
            pool[end] = v
            end += 1
        if weight and v < inner:
            graph.chain[graph.seen[v]] = graph.seen[v] = -1
            beyond, within = float(graph.beyond[v]), graph.degree[pivot] - weight
            fill = beyond * (beyond - 1 + 2 * within) / 2
            score = fill / math.sqrt(weight) + (beyond + within) ** 2 / 50  # degree breaks ties
            lowest = min(lowest, _enqueue(graph, np.int64(v), score, size))
    graph.length[pivot] = end - start
    return lowest


@subroutine
def _arrange(
    graph: _Graph, sequence: Array, unknowns: Array, own: Array, opens: Array, merge: bool
) -> None:
    """Merge fronts into their parents where a solve gains by it, and keep each subtree together."""
    parent, pivots, border = graph.parent, graph.pivots, graph.degree
    subtree, free, cursor = graph.weight, graph.first, graph.length  # all weights are zero by now
    for f in sequence:
        subtree[f] += pivots[f]
        above = parent[f]
        if above >= 0:
            subtree[above] += subtree[f]
            zeros = 2 * pivots[f] * (pivots[above] + border[above] - border[f])
            if merge and zeros <= _FRONT_COST + _BORDER_COST * border[f]:
                pivots[above] += pivots[f]
                subtree[above] -= pivots[f]
                pivots[f] = 0
    end = len(own)
    for f in sequence[::-1]:
        above = parent[f]
        if above < 0:
            top, end = end, end - subtree[f]
        else:
            if not pivots[above]:
                above = parent[above]
            parent[f] = above
            if not pivots[f]:
                continue
            top, free[above] = free[above], free[above] - subtree[f]
        free[f] = cursor[f] = top - pivots[f]
        opens[cursor[f]] = True
    for v in range(len(own)):
        front = v
        while not pivots[front]:
            front = parent[front]
        own[cursor[front]] = unknowns[v]
        cursor[front] += 1
