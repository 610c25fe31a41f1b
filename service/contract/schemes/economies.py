"""What a scheme and a mesh must be, to walk several factors or parameters that change."""

from service.contract.market.economy import Economy
from service.contract.problems import invalid
from service.contract.schemes.catalogue import BROWNIAN_SCHEMES, SCHEMES, Mesh, MeshOrAuto


def what_is_new(economy: Economy) -> str:
    """For messages: why the request is more than one constant factor."""
    return "'changes'" if economy.is_model else "an 'economy'"


def uniform_mesh(economy: Economy, name: str, mesh: MeshOrAuto, reason: str) -> Mesh:
    """Refuse any other, or a scheme that will not do on it. `reason` names what calls for it."""
    if mesh not in ("auto", "uniform"):
        detail = f"must be uniform with {reason}. Near zero, use the scheme splitting_matched"
        raise invalid("/mesh", detail)
    model = economy.roughest
    usable = [
        scheme.name
        for scheme in SCHEMES.values()
        if "uniform" in scheme.meshes_for(model) and (scheme.brownian or not economy.tie)
    ]
    if name in usable:
        return "uniform"
    cause = f"{name} is not driven by ΔW, so it cannot be correlated, but {economy.tie}"
    if name in BROWNIAN_SCHEMES:
        factor = next(factor.name for factor in economy.factors if model in factor.pieces)
        whose = "the model" if economy.is_model else f"'{factor}'"
        cause = (
            f"{reason} takes the uniform mesh, where {name} needs α = (4κθ − σ²)/8 ≥ 0, but "
            f"{whose} has {model.alpha:.6g}"
        )
    raise invalid("/scheme", f"{cause}. Defined here: {', '.join(usable)}")
