"""The figures of production and of adequacy, each with its one name and format."""

from levelwise.store.stored_runs import RunRecord

from .number_formats import availability, performance, probability, quantity
from .words import in_unit


def supply_name(column: str, run: RunRecord) -> str:
    """A column of the `production` or the `adequacy` view in words, with its unit."""
    return {
        "production_availability": "production (of nameplate)",
        "mean_output": f"mean output{in_unit(run)}",
        "mean_shortfall": f"mean shortfall{in_unit(run)}",
        "loss_probability": "loss of load probability",
        "expected_loss_periods": "loss of load expectation (periods)",
        "expected_shortfall": f"expected demand not served{in_unit(run, ' × periods')}",
    }[column]


def supply_figure(column: str, value: float | None) -> str:
    """Its value."""
    if column == "production_availability":
        return availability(value)
    if column == "mean_output" and value is not None:
        # It is mostly close to the nameplate, and must not seem to be that.
        return performance(float(f"{value:.6g}"))
    return probability(value) if column == "loss_probability" else quantity(value)
