from typing import Annotated

from typer import Argument

from ._options import Format, FormatOption
from ._output import print_aligned


def metrics(
    name: Annotated[str | None, Argument(help="Describe this one in full.")] = None, style: FormatOption = Format.table
) -> None:
    """List the metrics, with their direction, range, minimum size and source."""
    from ..metrics import get_metric, list_metrics

    rows = [
        (m.name, "needed" if m.needs_reference else "none", "yes" if m.learned else "no")
        + ("higher" if m.higher_is_better else "lower", m.range, m.min_size, m.citation)
        for m in ([get_metric(name)] if name else list_metrics())
    ]
    print_aligned(["name", "reference", "learned", "better", "range", "min_size", "citation"], rows, style)
    if name and style is Format.table:
        metric = get_metric(name)
        print(f"\n{metric.description}\n\nOptions: {', '.join(metric.options) or 'none'}")
        if metric.learned:
            from ..learning import load_model

            model = load_model(name)
            print(f"Shipped model: {model.name} [{model.evidence}]. {model.note}")
