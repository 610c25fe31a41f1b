"""Warnings that simulations and prices share."""

from service.contract.model import Asset, Cir
from service.contract.results import ResultWarning
from worker.kinds.base import model_of
from worker.numerics.closed_forms.heston import explosion_time

SINGLE_PATH = ResultWarning(
    code="single_path", message="One path gives no variance or standard error, so these are null."
)


def heavy_tail_warnings(cir: Cir, asset: Asset, until: float) -> list[ResultWarning]:
    explosion = explosion_time(model_of(cir), asset.correlation, 2.0)
    if explosion > until or not (cir.x0 or cir.kappa * cir.theta):
        return []
    message = (
        f"With these parameters the asset's variance is infinite from t = {explosion:.3g} on, so "
        "standard errors that depend on its upper tail are too small. Puts are not affected."
    )
    return [ResultWarning(code="infinite_variance", message=message)]
