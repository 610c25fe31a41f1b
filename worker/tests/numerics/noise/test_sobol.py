import numpy as np
import pytest
from scipy import special
from scipy.stats import qmc

from worker.numerics.noise.bridge_construction import BridgeConstruction
from worker.numerics.noise.sobol import DIMENSIONS, SCRAMBLINGS, directions
from worker.tests.support import assert_mean


def test_the_direction_numbers_give_scipys_points():
    points = qmc.Sobol(300, scramble=False, bits=32).random(1024)
    point = np.zeros(300, np.uint32)
    for index in range(1, 1024):
        point ^= directions(300)[:, (index & -index).bit_length() - 1]
        assert (point / 2**32 == points[index]).all()


def test_each_scrambling_is_a_net():
    noise = BridgeConstruction(5, True, 1, 1.0, 1).draw(range(256 * SCRAMBLINGS))
    first, second = (special.ndtr(rows[1]).reshape(256, -1) for rows in noise[:2])
    for bits in range(9):  # every box of area 1/256 has one point
        boxes = np.floor(first * 2**bits) * 2 ** (8 - bits) + np.floor(second * 2 ** (8 - bits))
        assert (np.sort(boxes, axis=0) == np.arange(256)[:, None]).all()
    assert len(set(first[0])) == SCRAMBLINGS


@pytest.mark.parametrize("sobol", [True, False])
def test_the_first_point_is_brownian_over_seeds(sobol):
    draws = [
        BridgeConstruction(seed, sobol, 7, 3.5, 3).draw(range(SCRAMBLINGS))[:2]
        for seed in range(600)
    ]
    w, own = (np.diff(np.concatenate(rows, axis=1), axis=0) for rows in zip(*draws, strict=True))
    normals = np.concatenate([w / 0.5**0.5, own])
    for k, row in enumerate(normals):
        assert_mean(row, 0)
        assert_mean(row**4, 3)
        for j, other in enumerate(normals[: k + 1]):
            assert_mean(row * other, j == k)


def test_a_path_does_not_depend_on_its_batch():
    whole = BridgeConstruction(1, True, 5, 1.0, 2).draw(range(4096)).w
    assert (
        BridgeConstruction(1, True, 5, 1.0, 2).draw(range(3200, 3328)).w == whole[:, 3200:3328]
    ).all()


def test_dimensions_beyond_the_table_are_padded():
    w = BridgeConstruction(1, True, DIMENSIONS + 3000, 1.0, 0).draw(range(SCRAMBLINGS)).w
    assert_mean(np.diff(w, axis=0).ravel() ** 2 * (DIMENSIONS + 3000), 1)
