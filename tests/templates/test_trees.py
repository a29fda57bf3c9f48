from functools import cache

from hypothesis import given
from hypothesis import strategies as st

from kgqa.templates.trees import OrderedTree, align_trees


@st.composite
def trees(draw):
    size = draw(st.integers(1, 6))
    heads = [-1, *(draw(st.integers(0, node - 1)) for node in range(1, size))]
    return heads, draw(st.text("abc", min_size=size, max_size=size))


def nested(heads, labels, node=0):
    return labels[node], tuple(nested(heads, labels, at) for at, head in enumerate(heads) if head == node)


@cache
def forest_distance(first, second):
    """By the definition: delete, insert or keep the last root."""
    options = []
    if first:
        options.append(1 + forest_distance(first[:-1] + first[-1][1], second))
    if second:
        options.append(1 + forest_distance(first, second[:-1] + second[-1][1]))
    if first and second:
        (a, below_a), (b, below_b) = first[-1], second[-1]
        options.append(
            (a != b) + forest_distance(below_a, below_b) + forest_distance(first[:-1], second[:-1])
        )
    return min(options, default=0)


@given(trees(), trees())
def test_the_distance_is_the_least_and_the_mapping_has_that_cost(first, second):
    (heads, labels), (other_heads, others) = first, second
    distance, kept = align_trees(
        OrderedTree.from_heads(heads),
        OrderedTree.from_heads(other_heads),
        [1] * len(labels),
        [1] * len(others),
        lambda i, j: labels[i] != others[j],
    )
    assert distance == forest_distance((nested(*first),), (nested(*second),))
    changed = sum(labels[i] != others[j] for i, j in kept.items())
    assert distance == len(labels) + len(others) - 2 * len(kept) + changed
