"""One Brownian path with its Lévy areas, which any number of meshes can follow.

The space-time Lévy area of a step is H = (1/h)∫(W(s) − W(0) − sΔW/h) ds. It is N(0, h/12), and
independent of ΔW. On an even grid, W is given and each cell's area is drawn. Within a cell, (ΔW, H)
is halved again and again by its exact law (Foster, dos Reis and Strange, 2024). Each draw is a hash
of its place, so nothing is stored: this is a virtual Brownian tree.

A tree's grid has W in the first half of its rows, and ∫W dt in the second.
"""

from math import sqrt

import numpy as np
from numpy import uint64

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.elementary import larger, power_of_two_below, smaller, whole_bits
from worker.numerics.machine.jit import fma, inline, kernel, routine, select, unsigned
from worker.numerics.machine.lanes import Carried, Workspace, working, workspace_for
from worker.numerics.noise.bits import TREE_STREAM, stream_words
from worker.numerics.noise.bridge import Bridge
from worker.numerics.noise.normals import continue_pair, end_pair, normal_pair, uniform

# Times are counted in ticks, of which the horizon has at most so many. A tick's number names the
# halving there, or the area of the cell that begins there.
_TICKS = 2**46
_SNAP = 2.0**-8  # a step may end this share of its length early, which spares halvings


class Tree(Bridge):
    on_tree: bool  # the grid is a tree's, and the steps follow that
    cell_ticks: float
    seed: uint64
    first_path: int  # the number of the batch's path 0
    area: Floats  # H, for the step at hand
    w_integral: Carried[Floats]  # ∫W dt, at the end of the last step


class _Descent:
    """The piece of a cell in which a lane's time lies."""

    tick: Floats  # at its start
    rest: Floats  # ticks from there to the time
    w: Floats  # at its start
    w_integral: Floats
    increment: Floats  # over the piece
    area: Floats


_descent_in = workspace_for(_Descent)


def ticks_per_cell(cells: int) -> float:
    return float(_TICKS >> (cells - 1).bit_length())


@inline
def _words_at(seed: uint64, path: int, tick: float) -> tuple[uint64, uint64]:
    number = whole_bits(tick)
    return stream_words(
        seed,
        unsigned(path) | unsigned(number << uint64(32)),
        TREE_STREAM,
        unsigned(number >> uint64(32)),
    )


@inline
def halves(increment: float, area: float, z: float, n: float) -> tuple[float, float, float, float]:
    """ΔW and H of a step's first half and of its second, for Z ~ N(0, h/16), N ~ N(0, h/12)."""
    skew, common = fma(1.5, area, z), fma(0.25, area, -0.5 * z)
    return 0.5 * increment + skew, common + 0.5 * n, 0.5 * increment - skew, common - 0.5 * n


@routine
def integrate_cells(lanes: Tree, grid: Floats, cells: int) -> None:
    """Fill in ∫W dt for so many cells, given W and the integral in the first row."""
    half, spacing, deviation = len(grid) // 2, lanes.grid_spacing, sqrt(lanes.grid_spacing / 12.0)
    seed, first_path = lanes.seed, lanes.first_path
    for row in range(cells):
        tick = (lanes.grid_first + row) * lanes.cell_ticks
        before, after, total = grid[row], grid[row + 1], grid[half + row]
        following = grid[half + row + 1]
        for i in range(len(total)):
            first, second = _words_at(seed, first_path + i, tick)
            area = deviation * normal_pair(first, second, uint64(0))[0]
            following[i] = fma(spacing, 0.5 * (before[i] + after[i]) + area, total[i])


@kernel
def _integrate_all(lanes: Tree, grid: Floats) -> None:
    integrate_cells(lanes, grid, len(grid) // 2 - 1)


def grid_over(lanes: Tree, w: Floats) -> Floats:
    """The tree's grid, from W[point, path]."""
    grid = np.concatenate([w, np.zeros_like(w)])
    _integrate_all(lanes, grid)
    return grid


@inline
def _enter_cells(lanes: Tree, workspace: Workspace, grid: Floats, h: Floats) -> None:
    """From each lane's time, in `rest`."""
    piece, half, per_cell = _descent_in(workspace), len(grid) // 2, 1.0 / lanes.cell_ticks
    for i in range(working(lanes)):
        cell = np.floor(piece.rest[i] * per_cell)
        piece.tick[i] = cell * lanes.cell_ticks
        piece.rest[i] = select(h[i] > 0.0, piece.rest[i] - piece.tick[i], 0.0)
        # A waiting lane may be outside the part of the grid at hand; its result is dropped.
        lanes.row[i] = smaller(larger(cell - lanes.grid_first, 0.0), half - 1.0)
    for i in range(working(lanes)):
        row, path = lanes.row[i], unsigned(lanes.path[i])
        here, there = unsigned(row), unsigned(min(row + 1, half - 1))
        piece.w[i], piece.increment[i] = grid[here, path], grid[there, path]
        piece.w_integral[i] = grid[here + unsigned(half), path]
        piece.area[i] = grid[there + unsigned(half), path]
    per_time = 1.0 / lanes.grid_spacing
    for i in range(working(lanes)):
        level = 0.5 * (piece.w[i] + piece.increment[i])
        piece.area[i] = fma(piece.area[i] - piece.w_integral[i], per_time, -level)
        piece.increment[i] -= piece.w[i]


@inline
def _halve(lanes: Tree, workspace: Workspace, ticks: float) -> None:
    """Go on into the half of each piece, which is so many ticks long, that holds the time."""
    piece, h = _descent_in(workspace), 2.0 * ticks * (lanes.grid_spacing / lanes.cell_ticks)
    seed, first_path = lanes.seed, lanes.first_path
    for i in range(working(lanes)):
        word, lanes.angle[i] = _words_at(seed, first_path + lanes.path[i], piece.tick[i] + ticks)
        lanes.radius[i] = uniform(word)
    for i in range(working(lanes)):
        continue_pair(lanes, i)
    for i in range(working(lanes)):
        end_pair(lanes, i, sqrt(h / 16.0), uint64(0))
    for i in range(working(lanes)):
        dw, area, later_dw, later_area = halves(
            piece.increment[i], piece.area[i], lanes.noise[i], sqrt(h / 12.0) * lanes.spare[i]
        )
        later = piece.rest[i] >= ticks
        piece.w_integral[i] += select(later, 0.5 * h * (piece.w[i] + fma(0.5, dw, area)), 0.0)
        piece.w[i] += select(later, dw, 0.0)
        piece.tick[i] += select(later, ticks, 0.0)
        piece.rest[i] -= select(later, ticks, 0.0)
        piece.increment[i], piece.area[i] = (
            select(later, later_dw, dw),
            select(later, later_area, area),
        )


@inline
def follow_tree(
    lanes: Tree, workspace: Workspace, grid: Floats, t: Floats, h: Floats, stop: Floats
) -> None:
    """ΔW into `noise` and H into `area`, for lanes that have each just stepped by `h` to `t`.

    A step that ends neither on the grid nor at its stop is cut back to a nearby point of the tree.
    """
    piece, per_time = _descent_in(workspace), lanes.cell_ticks / lanes.grid_spacing
    for i in range(working(lanes)):
        free = (h[i] > 0.0) & (t[i] < stop[i])
        unit = power_of_two_below(smaller(larger(h[i] * per_time * _SNAP, 1.0), lanes.cell_ticks))
        unit = select(free, unit, 1.0)
        piece.rest[i] = np.floor(np.floor(fma(t[i], per_time, 0.5)) / unit) * unit
        end = select(free, piece.rest[i] * (1.0 / per_time), t[i])
        h[i], t[i] = h[i] + (end - t[i]), end
    _enter_cells(lanes, workspace, grid, h)
    ticks = lanes.cell_ticks
    while True:
        within = 0
        for i in range(working(lanes)):
            within += piece.rest[i] > 0.0
        if not within:
            break
        ticks *= 0.5
        _halve(lanes, workspace, ticks)
    for i in range(working(lanes)):
        moves = h[i] > 0.0
        w = select(moves, piece.w[i], lanes.w[i])
        w_integral = select(moves, piece.w_integral[i], lanes.w_integral[i])
        area = (w_integral - lanes.w_integral[i]) / h[i] - 0.5 * (w + lanes.w[i])
        # Over a step as short as rounding, the difference of the integrals has no digits left.
        lanes.area[i] = select(h[i] * per_time > 2.0**12, area, 0.0)
        lanes.noise[i], lanes.w[i], lanes.w_integral[i] = w - lanes.w[i], w, w_integral
