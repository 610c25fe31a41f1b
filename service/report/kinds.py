"""Lists the view of each kind of job."""

from service.report import calibration, price, simulation, study

VIEWS = {
    "simulation": simulation.VIEW,
    "study": study.VIEW,
    "price": price.VIEW,
    "calibration": calibration.VIEW,
}
