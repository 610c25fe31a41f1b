"""Finds the loops of compiled x86 or ARM code that do arithmetic one number at a time."""

import re

from service.contract.schemes.catalogue import SCHEMES
from worker.instruments.script import interpreter
from worker.numerics.machine import vector_math
from worker.numerics.paths import coupled
from worker.numerics.paths.economies.kernel import walk_economy
from worker.numerics.paths.kernels import adaptive, asset, stages, uniform
from worker.numerics.statistics import tally

# Fused multiply-adds, roots and quotients, each in AVX and in NEON
_VECTOR = (r"vfn?m\w+pd|fml[as]\s+v\d+", r"vsqrtpd|fsqrt\s+v\d+", r"vdivpd|fdiv\s+v\d+")
_SCALAR = (r"vfn?m\w+sd|fn?m(add|sub)\s+d\d+", r"vsqrtsd|fsqrt\s+d\d+", r"vdivsd|fdiv\s+d\d+")
_JUMP = re.compile(r"\s+(?:j\w+|b|b\.\w+|[ct]bn?z)\s.*?(\.?LBB\w+)")


def _innermost_loops(assembly):
    lines = assembly.splitlines()
    labels = {line[:-1]: k for k, line in enumerate(lines) if re.fullmatch(r"\.?LBB\w+:", line)}
    jumps = ((_JUMP.match(line), k) for k, line in enumerate(lines))
    bodies = (
        "\n".join(lines[labels[to[1]] + 1 : k]) for to, k in jumps if to and labels[to[1]] < k
    )
    return [body for body in bodies if "LBB" not in body]


def _arithmetic(loop, instructions):
    """Counts that the vectoriser keeps in proportion."""
    return [len(re.findall(rf"\b({pattern})\b", loop)) for pattern in instructions]


def _unrolled(assembly):
    """The arithmetic of vector loops over the lanes that were unrolled whole, in 16 or 32 turns."""
    blocks = (_arithmetic(block, _VECTOR) for block in re.split(r"\.?LBB\w+", assembly))
    return [counts for counts in blocks if any(counts) and not any(n % 16 for n in counts)]


def count_loops(assembly):
    """Vector loops, and scalar ones that are not just the remainder or fallback of one."""
    loops = _innermost_loops(assembly)
    vector = [counts for loop in loops if any(counts := _arithmetic(loop, _VECTOR))]
    scalar = [counts for loop in loops if any(counts := _arithmetic(loop, _SCALAR))]
    if not vector and not scalar:  # a short loop is unrolled whole
        return int(sum(_arithmetic(assembly, _VECTOR)) > sum(_arithmetic(assembly, _SCALAR))), 0

    def proportional(a, b):
        return all(x * sum(b) == y * sum(a) for x, y in zip(a, b, strict=True))

    twins = vector + _unrolled(assembly)
    return len(vector), sum(not any(proportional(s, v) for v in twins) for s in scalar)


def survey():
    kernels = (
        uniform.walk_uniform,
        adaptive.walk_adaptive,
        walk_economy,
        coupled._follow,
        asset.complete_asset,
        asset.draw_own_normals,
        tally._add,
        interpreter.interpret,
        vector_math._exponentiate,
    )
    code = {k.__name__: next(iter(k.inspect_asm().values())) for k in kernels}
    for name, scheme in SCHEMES.items():
        found = [stages.uniform_stage(name)]
        found += [stages.fused_stage(name)] if not (scheme.sampler or scheme.takes_area) else []
        found += [stages.apart_stage(name)] if "graded" in scheme.meshes else []
        found += map(stages.choosing_stage, (False, True))
        for short in (True, False) if "adaptive" in scheme.meshes_below_zero else ():
            found += stages.soft_zero_stages(name, short)
        code |= {stage.__name__: stage._library.get_asm_str() for stage in found}
    return {name: count_loops(assembly) for name, assembly in code.items()}
