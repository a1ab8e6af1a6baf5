"""The equations and the bootstrap's counts, for ``summary(details=True)``."""

import textwrap

from sktime_splice.panel._series import FittedSeries
from sktime_splice.preparation._transform import BoxCox


def write_details(series: FittedSeries) -> str:
    """Describe each model of the mixture."""
    settings, total = series.settings, series.settings.n_replicates
    residuals = "predictive" if settings.predictive else "replicate"
    lines = [
        f"Bootstrap: method={settings.method!r}, residuals={residuals!r}, "
        f"{total} replicates, {total * settings.paths_per_replicate} paths",
    ]
    data, y = series.data(), _formula(series.scale)
    for number, model in enumerate(series.mixture, 1):
        title = f"Model {number}" if len(series.mixture) > 1 else "Model"
        lines += ["", f"{title} ({model.count / total:.0%} of the paths)"]
        body = [
            f"From {model.words(series.seasons)}",
            *model.details(data, series.context, y),
        ]
        lines += [textwrap.indent(line, "  ") for line in body]
    return "\n".join(lines)


def _formula(scale: BoxCox) -> str:
    if scale.power is None:
        return "y"
    text = f"y + {scale.offset:g}" if scale.offset else "y"
    return f"boxcox({text}, {scale.power:g})" if scale.power else f"log({text})"
