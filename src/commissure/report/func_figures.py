"""Pictures of an fMRI run and of the group's responses."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike
from commissure.report.figures import COLOURS, new_figure, save_figure

if TYPE_CHECKING:
    from commissure.func.components import Variability
    from commissure.func.design import Trials
    from commissure.func.single_trials import Responses

_SINCE_ONSET = "Time since onset (s)"
_SIGNAL = "Signal change (%)"
_COLUMNS = 6


def draw_motion(motion: np.ndarray, displacement: np.ndarray, limit: float, path: PathLike) -> None:
    """`motion` has shape (volumes, 6), in mm and radians."""
    figure, axes = new_figure(1, 3, size=(10, 2.2), sharex=True)
    axes[0].plot(motion[:, :3], linewidth=1, label=list("xyz"))
    axes[1].plot(np.degrees(motion[:, 3:]), linewidth=1)
    axes[2].plot(displacement, linewidth=1, color=COLOURS[6])
    axes[2].axhline(limit, color=COLOURS[1], linewidth=0.8, linestyle=":")
    axes[2].set_ylim(bottom=0)
    axes[0].legend(ncols=3, columnspacing=1, handlelength=1)
    titles = "Translation (mm)", "Rotation (degrees)", "Framewise displacement (mm)"
    for axis, title in zip(axes, titles, strict=True):
        axis.set(title=title, xlabel="Volume")
    save_figure(figure, path)


def draw_map(
    mean: Volume, mask: np.ndarray, values: np.ndarray, shown: np.ndarray, label: str, path: PathLike
) -> None:
    """Slices of `values` where `shown`, over the `mean` image, with the subject's left on the left."""
    box = tuple(slice(max(0, along.min() - 2), along.max() + 3) for along in np.nonzero(mask))
    across = int(np.argmin(mask.shape)) if min(mask.shape) < 5 else 2
    grey, inside, values, shown = (
        np.moveaxis(one[box], across, 0) for one in (mean.data, mask, values, shown)
    )
    used = np.flatnonzero(inside.any(axis=(1, 2)))
    # From each of twelve slabs, the slice that shows most; without any, its middle one.
    slabs = np.array_split(used, min(len(used), 2 * _COLUMNS))
    chosen = [max(slab, key=lambda k: (shown[k].sum(), -abs(k - slab.mean()))) for slab in slabs]
    columns = min(len(chosen), _COLUMNS)
    rows, (width, height) = -(-len(chosen) // columns), grey.shape[1:]

    def mosaic(volume: np.ndarray) -> np.ndarray:
        tiles = np.zeros((rows * columns, height, width), volume.dtype)
        tiles[: len(chosen)] = volume[chosen].transpose(0, 2, 1)[:, ::-1]
        return tiles.reshape(rows, columns, height, width).swapaxes(1, 2).reshape(rows * height, -1)

    sideways, upwards = np.delete(mean.spacing, across)
    inches = min(10, 2 + 2.5 * columns)
    tall = min(7, (inches - 0.8) * rows * height * upwards / (columns * width * sideways))
    figure, axis = new_figure(size=(inches, tall + 0.15))
    look = {"aspect": upwards / sideways, "interpolation": "nearest"}
    axis.imshow(mosaic(grey), cmap="gray", vmin=0, vmax=np.quantile(grey[inside], 0.99) * 1.1, **look)
    axis.contour(mosaic(inside), [0.5], colors=COLOURS[5], linewidths=0.4)
    if shown.any():
        low, high = values[shown].min(), np.quantile(values[shown], 0.99)
        overlay = np.ma.masked_where(~mosaic(shown), mosaic(values))
        image = axis.imshow(overlay, cmap="autumn", vmin=low, vmax=max(high, low + 1), **look)
        figure.colorbar(image, label=label, shrink=0.8, pad=0.01, aspect=25)
    ink = {"color": "white", "fontsize": 8, "verticalalignment": "top"}
    for place, index in enumerate(chosen):
        left, top = place % columns * width, place // columns * height
        centre = np.array(
            [(span.start + min(span.stop, n) - 1) / 2 for span, n in zip(box, mask.shape, strict=True)]
        )
        centre[across] = box[across].start + index
        level = (mean.affine @ [*centre, 1])[across]
        axis.text(
            left,
            top + height - 1,
            f"{'xyz'[across]} = {round(level)}",
            **ink | {"verticalalignment": "bottom"},
        )
    for top in range(0, rows * height, height):
        axis.text(0, top, "L" if across else "P", **ink | {"fontsize": 11})
        axis.text(columns * width - 1, top, "R" if across else "A", ha="right", **ink | {"fontsize": 11})
    axis.set_axis_off()
    save_figure(figure, path)


def draw_response(
    columns: Mapping[str, np.ndarray], duration: float, history: np.ndarray, path: PathLike
) -> None:
    """The learnt response beside the canonical one, and the course of the fit."""
    figure, (curve, fit) = new_figure(1, 2, size=(10, 2.8), width_ratios=(2.4, 1))
    curve.axvspan(0, duration, color="#e8ecef")
    curve.axhline(0, color="#bbbbbb", linewidth=0.6)
    curve.plot(columns["time"], columns["response"], linewidth=2, label="Learnt")
    curve.plot(columns["time"], columns["canonical"], "--", color=COLOURS[6], linewidth=1, label="Canonical")
    curve.set(xlabel=_SINCE_ONSET, ylabel=_SIGNAL)
    curve.legend()
    fit.plot(np.arange(len(history)) + 1, history - history[0], ".-")
    fit.set(xlabel="EM iteration", ylabel="Gain in log likelihood")
    fit.xaxis.set_major_locator(MaxNLocator(integer=True))
    save_figure(figure, path)


def draw_components(variability: "Variability", mean: np.ndarray, path: PathLike) -> None:
    """Brignell (2007), figures 5.5 and 5.6. `mean` is the response at `variability.times`."""
    count = min(3, len(variability.scores), len(variability.between.loadings))
    figure, (upper, lower) = new_figure(
        2, count, size=(10, 3.9), squeeze=False, sharey="row", height_ratios=(3, 2)
    )
    within, between = variability.within, variability.between
    for number, (above, below) in enumerate(zip(upper, lower, strict=True)):
        change = np.sqrt(within.variances[number]) * within.loadings[number]
        above.plot(variability.times, mean, color="black", label="Mean")
        above.plot(variability.times, mean + change, "-.", linewidth=1, label="+1 SD")
        above.plot(variability.times, mean - change, "--", linewidth=1, label="−1 SD")
        above.set(title=f"Within trials, PC{number + 1}: {within.percent[number]:.0f}%", xlabel=_SINCE_ONSET)
        below.axhline(0, color="#bbbbbb", linewidth=0.6)
        below.plot(np.flatnonzero(variability.complete) + 1, between.loadings[number], ".-", linewidth=0.8)
        below.set(title=f"Between trials, PC{number + 1}: {between.percent[number]:.0f}%", xlabel="Trial")
        below.xaxis.set_major_locator(MaxNLocator(integer=True))
    upper[0].set_ylabel(_SIGNAL)
    upper[0].legend()
    lower[0].set_ylabel("Loading")
    save_figure(figure, path)


def draw_trials(trials: "Trials", responses: "Responses", path: PathLike) -> None:
    """Each trial's measures against its onset, by condition."""
    figure, axes = new_figure(1, 3, size=(10, 2.8), sharex=True)
    names = trials.condition_names if len(trials.condition_names) <= 14 else []
    titles = "Amplitude (%)", "Latency (s)", "Width (s)"
    for axis, values, title in zip(axes, vars(responses).values(), titles, strict=True):
        axis.plot(trials.onsets, values, "-" if names else ".-", color="#bbbbbb", linewidth=0.7)
        for number, name in enumerate(names):
            own = trials.conditions == name
            axis.plot(
                trials.onsets[own], values[own], "os"[number // 7], color=COLOURS[number % 7], markersize=4
            )
        axis.set(title=title, xlabel="Onset (s)")
    for axis in axes[1:]:  # a span of at least a second, so that a steady response looks steady
        low, high = axis.get_ylim()
        axis.set_ylim(min(low, (low + high) / 2 - 0.5), max(high, (low + high) / 2 + 0.5))
    if len(names) > 1:
        figure.legend(axes[0].lines[1:], names, loc="outside lower center", ncols=7)
    save_figure(figure, path)


def draw_fitted(times: np.ndarray, fitted: np.ndarray, trials: "Trials", path: PathLike) -> None:
    """Brignell (2007), figure 5.9: `fitted`, shape (trials, times), by condition if there are few."""
    names = trials.condition_names
    panels = (
        {name: trials.conditions == name for name in names}
        if len(names) <= 4
        else {"": trials.onsets < np.inf}
    )
    figure, axes = new_figure(1, len(panels), size=(10, 2.6), squeeze=False, sharey=True)
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(trials)))
    for axis, (name, own) in zip(axes[0], panels.items(), strict=True):
        for trial in np.flatnonzero(own):
            axis.plot(times, fitted[trial], color=colours[trial], linewidth=1)
        axis.set(title=name, xlabel=_SINCE_ONSET)
    axes[0, 0].set_ylabel(_SIGNAL)
    save_figure(figure, path)


def draw_group(
    times: np.ndarray, curves: np.ndarray, measures: Mapping[str, Any], groups: Sequence[str], path: PathLike
) -> None:
    """Each person's response, shape (people, times), and measures, coloured by their group."""
    figure, (left, *others) = new_figure(
        1, 1 + len(measures), size=(10, 3), width_ratios=[3] + [1] * len(measures)
    )
    names = sorted(set(groups))
    for number, name in enumerate(names):
        own, colour = np.array(groups) == name, COLOURS[number % len(COLOURS)]
        left.plot(times, curves[own][:100].T, color=colour, linewidth=0.5, alpha=0.35)
        left.plot(times, curves[own].mean(axis=0), color=colour, linewidth=2, label=f"{name} ({own.sum()})")
        for axis, values in zip(others, measures.values(), strict=True):
            spread = np.linspace(-0.2, 0.2, own.sum() + 2)[1:-1]
            axis.plot(number + spread, np.asarray(values)[own], "o", color=colour, markersize=3.5, alpha=0.8)
    left.set(xlabel=_SINCE_ONSET, ylabel=_SIGNAL)
    left.legend()
    for axis, title in zip(others, measures, strict=True):
        axis.set(title=title, xticks=[], xlim=(-0.6, len(names) - 0.4))
    save_figure(figure, path)
