import numba
import pytest

from worker.numerics.machine.arrays import CACHE_LINE, Floats
from worker.numerics.machine.lanes import LANES, record_of, workspace_for
from worker.numerics.paths.kernels.lanes import LANES_RECORD, PARKED_RECORD, copy_path, new_lanes


def test_two_parts_cannot_claim_one_field():
    class First:
        size: Floats

    class Second(First):
        size: Floats

    with pytest.raises(ValueError, match="size"):
        record_of(Second)


def test_every_lane_field_starts_on_a_cache_line():
    for record in (LANES_RECORD, PARKED_RECORD):
        fields = [at for kind, at in record.fields.values() if kind.shape == (LANES,)]
        assert {at % CACHE_LINE for at in (*fields, record.itemsize)} == {0}


def test_moving_a_path_moves_the_carried_fields_and_no_others():
    source, target = new_lanes(2)
    per_lane = [name for name in LANES_RECORD.names if source[name].shape == (LANES,)]
    for name in per_lane:
        source[name] = 1
    numba.njit(copy_path)(source, 3, target, 5)
    assert [name for name in per_lane if target[name][5]] == list(PARKED_RECORD.names)


def test_a_workspace_gives_its_fields_room_of_their_own():
    class Part:
        first: Floats
        second: Floats

    part_in = workspace_for(Part)

    @numba.njit
    def fill(lanes):
        part = part_in(lanes.workspace)
        for i in range(LANES):
            part.first[i], part.second[i] = 1.0, 2.0

    lanes = new_lanes()[0]
    fill(lanes)
    assert lanes["workspace"][: 2 * LANES + 1].tolist() == [1] * LANES + [2] * LANES + [0]
