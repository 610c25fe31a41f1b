"""The table of what each kind of job shows."""

from service.report import calibration, price, simulation, study

VIEWS = {
    "simulation": simulation.VIEW,
    "study": study.VIEW,
    "price": price.VIEW,
    "calibration": calibration.VIEW,
}
