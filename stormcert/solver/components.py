"""Strongly connected components, without recursion."""

import numpy as np

from ..core.arrays import Indices
from ..runtime.kernel import kernel

_DONE = 2**31 - 1


@kernel
def strong_components(first_edge: Indices, head: Indices) -> tuple[Indices, Indices]:
    """The nodes in an order, and where each component starts in it. Edges to nodes beyond the last are ignored.

    A component comes after all that it can reach. Its nodes are in the order in which the depth-first search
    left them, so most edges point backwards, as a Gauss-Seidel iteration wants.
    """
    nodes = len(first_edge) - 1
    low = np.zeros(nodes, np.int32)
    path = np.empty((nodes, 4), np.int32)  # node, its number, its next edge, the height of `left` on entry
    left = np.empty(nodes, np.int32)
    order = np.empty(nodes, np.int32)
    first_member = np.empty(nodes + 1, np.int32)
    numbered = height = placed = components = first_member[0] = 0
    for root in range(nodes):
        if low[root] != 0:
            continue
        depth, entering = -1, root
        while entering >= 0 or depth >= 0:
            if entering >= 0:
                depth += 1
                numbered += 1
                low[entering] = numbered
                path[depth, 0], path[depth, 1] = entering, numbered
                path[depth, 2], path[depth, 3] = first_edge[entering], height
                entering = -1
            node = path[depth, 0]
            for edge in range(path[depth, 2], first_edge[node + 1]):
                other = head[edge]
                if other < nodes:
                    if low[other] == 0:
                        path[depth, 2], entering = edge, other
                        break
                    low[node] = min(low[node], low[other])
            if entering >= 0:
                continue
            left[height] = node
            height += 1
            if low[node] == path[depth, 1]:
                for i in range(path[depth, 3], height):
                    low[left[i]], order[placed] = _DONE, left[i]
                    placed += 1
                height = path[depth, 3]
                components += 1
                first_member[components] = placed
            depth -= 1
    return order, first_member[: components + 1]
