"""Joins nodes that count as one."""

import numpy as np


def first_of_each_cluster(pairs: np.ndarray, count: int) -> np.ndarray:
    """The node that stands for each of `count` nodes: the first of all those that `pairs` link it to."""
    if not len(pairs):
        return np.arange(count)
    from scipy.sparse import coo_array, csgraph  # slow to import

    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    clusters = csgraph.connected_components(links, directed=False)[1]
    return np.unique(clusters, return_index=True)[1][clusters]
