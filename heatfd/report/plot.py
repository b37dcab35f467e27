"""Pictures. This is the only module that needs matplotlib."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from heatfd.analysis.compare import Comparison
from heatfd.analysis.results import Results
from heatfd.arithmetic import Array, floats, largest, plain
from heatfd.errors import InputError, NumericalError
from heatfd.problem.model import Problem
from heatfd.report.formats import heading
from heatfd.report.layout import spread
from heatfd.report.numbers import labels
from heatfd.solving.sampling import Frame

_STYLE = {
    "text.parse_math": False,  # a user's $ stays a dollar sign
    "text.usetex": False,
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.alpha": 0.25,
    "legend.frameon": False,
}
_MOST_PROFILES = 12
_MOST_POINTS = 4001
_MOST_MARKERS = 26
_MOST_PANELS = 6
_MARKERS = "os^vD<>p"


def picture(draw: Callable[[Figure], None], image_format: str) -> bytes:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore", UserWarning)  # of glyphs that the font lacks
        figure = Figure(figsize=(8, 4.8), dpi=130, layout="constrained")
        draw(figure)
        image = io.BytesIO()
        figure.savefig(image, format=image_format)
    return image.getvalue()


def _entitle(figure: Figure, problem: Problem, detail: str) -> None:
    title = textwrap.fill(textwrap.shorten(problem.title, 220), 80)
    figure.suptitle("\n".join(filter(None, [title, detail])), fontsize=11)


def _require_drawable(values: Array | list[float]) -> None:
    if largest(values) > 1e300:
        raise NumericalError("the values are too large to draw. Use a smaller k, or fewer steps.")


def _line(axes: Axes, x: Array, values: Array, marker: str = "o", **style: object) -> None:
    _require_drawable(values)
    kept = spread(len(x), _MOST_POINTS)
    axes.plot(floats(x)[kept], values[kept], marker=marker if len(x) <= _MOST_MARKERS else "", markersize=4, **style)  # type: ignore[arg-type]
    axes.grid(visible=True)


def _reference_line(axes: Axes, x: Array, frame: Frame, label: str | None) -> None:
    if "reference" in frame.columns:
        _line(axes, x, frame.columns["reference"], "", color="black", linestyle=":", linewidth=1, label=label)


def draw_solution(figure: Figure, results: Results) -> None:
    """A history if places were picked from a transient problem; else profiles, or heat maps."""
    problem, places = results.problem, results.request.selection.places[: len(results.problem.axes)]
    plate = len(problem.axes) == 2
    if plate and any(places) and not (all(places) and problem.variables.transient):
        raise InputError("on a plate, --at and --at-y go together, for the history at a point of a transient problem.")
    if problem.variables.transient and places[0]:
        _history(figure.subplots(), results)
    elif plate:
        _heat_maps(figure, results)
    else:
        _profiles(figure.subplots(), results)
    _entitle(figure, problem, heading(results.method.label, results.parameters))


def _few(results: Results, at_most: int, what: str) -> list[Frame]:
    frames = []
    for frame in results.frames(at_most):
        frames.append(frame)
        if len(frames) > 2 * at_most:
            raise InputError(
                f"more than {2 * at_most} {what} cannot be told apart. Pick fewer with --times or --every."
            )
    return frames


def _profiles(axes: Axes, results: Results) -> None:
    problem, (x,) = results.problem, results.sampler.coordinates
    frames = _few(results, _MOST_PROFILES, "profiles")
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.88, len(frames)))
    for frame, t, colour in zip(frames, labels(frame.time or 0 for frame in frames), colours, strict=True):
        _line(
            axes,
            x,
            frame.values,
            color=colour,
            label=f"t = {t}" if problem.variables.transient else results.method.name,
        )
        _reference_line(axes, x, frame, results.reference.label if results.reference and frame is frames[-1] else None)
    for segment in problem.axes[0].segments[1:]:
        axes.axvline(float(segment.start), color="grey", linewidth=0.8, linestyle="--")
    axes.set(xlabel=problem.axes[0].name, ylabel=problem.variables.unknown)
    if problem.variables.transient or results.reference:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _history(axes: Axes, results: Results) -> None:
    variables, frames = results.problem.variables, _few(results, _MOST_POINTS * 10, "levels")
    times = np.array([frame.time for frame in frames])
    along = [
        [f"{name} = {at}" for at in labels(nodes.tolist())]
        for name, nodes in zip(variables.space, results.sampler.coordinates, strict=True)
    ]
    names = [f"{x}, {y}" for y in along[1] for x in along[0]] if len(along) == 2 else along[0]
    for i, name in enumerate(names):
        _line(axes, times, np.array([frame.values.flat[i] for frame in frames]), label=name)
        if results.reference:
            known = Frame(
                None, times, {"reference": np.array([frame.columns["reference"].flat[i] for frame in frames])}
            )
            _reference_line(axes, times, known, results.reference.label if name == names[-1] else None)
    axes.set(xlabel="t", ylabel=variables.unknown)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _heat_maps(figure: Figure, results: Results) -> None:
    variables, (x, y) = results.problem.variables, results.sampler.coordinates
    frames = _few(results, _MOST_PANELS, "heat maps")
    quantity = "error" if results.reference else variables.unknown
    i, j = spread(len(x), 801), spread(len(y), 801)
    maps = [frame.columns.get(quantity, frame.values)[np.ix_(j, i)] for frame in frames]
    low, high = min(each.min() for each in maps), max(each.max() for each in maps)
    _require_drawable([low, high])
    columns = len(frames) if len(frames) <= 3 else math.ceil(len(frames) / 2)
    panels = figure.subplots(math.ceil(len(frames) / columns), columns, squeeze=False, sharex=True, sharey=True).ravel()
    for axes, frame, values in zip(panels, frames, maps, strict=False):
        mesh = axes.pcolormesh(
            x[i], y[j], values, shading="gouraud", cmap="inferno", vmin=low, vmax=high, rasterized=True
        )
        if np.ptp(values) > 1e-9 * largest(values):
            levels = MaxNLocator(8).tick_values(low, high)[1:-1]
            inks = ["black" if level > low + 0.6 * (high - low) else "white" for level in levels]
            contours = axes.contour(x[i], y[j], values, levels=levels, colors=inks, linewidths=0.6, alpha=0.8)
            if len(frames) == 1:
                axes.clabel(contours, fontsize=8, fmt="%.4g")
        ratio = (y[-1] - y[0]) / (x[-1] - x[0])
        axes.set(xlabel=variables.space[0], ylabel=variables.space[1], aspect="equal" if 0.2 < ratio < 5 else "auto")
        axes.set_title(f"t = {plain(frame.time)}" if variables.transient else "", fontsize=10)
        axes.label_outer()
    for axes in panels[len(frames) :]:
        axes.remove()
    figure.colorbar(mesh, ax=panels[: len(frames)].tolist(), label=quantity)
    figure.set_layout_engine("compressed")


def draw_comparison(figure: Figure, comparison: Comparison) -> None:
    """Each method at the last time chosen, with its error below."""
    problem = comparison.problem
    if len(problem.axes) == 2:
        raise InputError(
            "--methods draws profiles, which a plate does not have. Use --method, with --error for a map of it."
        )
    (x,), at = comparison.points.coordinates, len(comparison.times) - 1
    figure.set_figheight(6)
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=[3, 2])
    for i, entrant in enumerate(each for each in comparison.entrants if at < len(each.values)):
        marker, values = _MARKERS[i % len(_MARKERS)], entrant.values[at]
        label = entrant.method.name + " (unstable)" * (entrant.stability == "unstable")
        _line(above, x, values, marker, linewidth=1, label=label)
        if comparison.reference:
            _line(below, x, values - comparison.reference[at], marker, linewidth=1)
    if comparison.reference:
        known = comparison.reference[at]
        _line(above, x, known, "", color="black", linestyle="--", label=f"reference ({comparison.reference_label})")
        _keep_in_view(above, below, known, [e.values[at] - known for e in comparison.entrants if at < len(e.values)])
    above.set(ylabel=problem.variables.unknown)
    below.set(xlabel=problem.axes[0].name, ylabel="error")
    figure.legend(loc="outside right center")
    when = {"t": comparison.times[at]} if problem.variables.transient else {}
    _entitle(figure, problem, heading("Methods compared", {**when, **comparison.parameters}))


def _keep_in_view(above: Axes, below: Axes, known: Array, errors: list[Array]) -> None:
    """A method that has blown up must not flatten the rest into one line."""
    span = float(np.ptp(known)) or largest(known)
    tame = [error for error in errors if largest(error) <= 2 * span]
    if tame and len(tame) < len(errors):
        reach = max(map(largest, tame)) * 1.2 or span
        above.set_ylim(known.min() - reach - span / 20, known.max() + reach + span / 20)
        below.set_ylim(-reach, reach)
