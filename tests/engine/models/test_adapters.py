import numpy as np

from ownvoice.models.adapters import Site, between, identity, merge


def test_halfway_to_a_higher_rank_keeps_half_of_what_the_earlier_version_had():
    rng, shapes = np.random.default_rng(0), Site("a", 6, 2).shapes()
    earlier = {name: rng.standard_normal(shape, np.float32) for name, shape in shapes.items()}
    later = identity([Site("a", 6, 6)], rng)
    later["a/down"][:, :2] = earlier["a/down"]
    layer = rng.standard_normal((6, 4), np.float32), np.zeros(4, np.float32)
    ends = [np.vstack(merge(each, "a", *layer)) for each in (earlier, later)]
    middle = np.vstack(merge(between(earlier, later, 0.5), "a", *layer))
    np.testing.assert_allclose(middle, np.mean(ends, axis=0), atol=1e-5)
