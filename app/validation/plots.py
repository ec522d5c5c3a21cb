"""A validation's ROC curves, score plot and Tippett plot."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from app.validation.trials import Trial

_TRUE, _FALSE = "#1b6ca8", "#b5541c"
_LOWEST_RATIO = 0.01


def roc(true: np.ndarray, false: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the shares of false and of true pairs above each possible bar, highest bar first."""
    bars = np.concatenate([[np.inf], np.unique(np.concatenate([true, false]))[::-1]])[:, None]
    return (false >= bars).mean(axis=1), (true >= bars).mean(axis=1)


def write_plots(folder: Path, trials: list[Trial]) -> None:
    ratios = {
        method: [
            np.array([t.cpce / t.threshold for t in trials if (t.method, t.true_pair) == key])
            for key in ((method, True), (method, False))
        ]
        for method in dict.fromkeys(trial.method for trial in trials)
    }
    _roc_figure(ratios).savefig(folder / "roc.png", dpi=110)
    _score_figure(ratios).savefig(folder / "scores.png", dpi=110)
    _tippett_figure(trials).savefig(folder / "tippett.png", dpi=110)


def _tippett_figure(trials: list[Trial]) -> Figure:
    """Draw the first method, on the held-out devices if there are any."""
    chosen = [trial for trial in trials if trial.method == trials[0].method]
    held_out = [trial for trial in chosen if trial.held_out]
    figure = Figure(figsize=(8.5, 4.6), layout="constrained")
    axes, limit = figure.subplots(), 3 * max(trial.likelihood_ratio for trial in chosen)
    for true, colour, style, name in ((True, _TRUE, "-", "True"), (False, _FALSE, "--", "False")):
        ratios = np.sort([t.likelihood_ratio for t in held_out or chosen if t.true_pair is true])
        shares = np.append(np.linspace(1, 0, len(ratios) + 1), 0)
        label = f"{name} pairs ({len(ratios)})"
        axes.step([0.05, *ratios, limit], shares, style, where="post", color=colour, label=label)
    axes.axvline(1, color="black", linewidth=1)
    title = f"Tippett plot for {trials[0].method}" + ", on held-out devices" * bool(held_out)
    axes.set(xscale="log", xlim=(0.05, limit), title=title, xlabel="Likelihood ratio")
    axes.set_ylabel("Share of pairs with a greater ratio")
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    return figure


def _roc_figure(ratios: dict[str, list[np.ndarray]]) -> Figure:
    figure = Figure(figsize=(8.5, 5), layout="constrained")
    axes = figure.subplots()
    for index, (method, (true, false)) in enumerate(ratios.items()):
        style = {"linestyle": "-" if index < 10 else "--", "linewidth": 1.3}
        (line,) = axes.plot(*roc(true, false), label=method, **style)  # type: ignore[arg-type]
        axes.plot((false > 1).mean(), (true > 1).mean(), "o", color=line.get_color())
    axes.set(xlabel="Share of false pairs matched", ylabel="Share of true pairs matched")
    axes.set(xlim=(-0.02, 1), ylim=(0, 1.02), title="ROC; a dot marks each calibrated threshold")
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right upper", frameon=False, fontsize=9)
    return figure


def _score_figure(ratios: dict[str, list[np.ndarray]]) -> Figure:
    figure = Figure(figsize=(8.5, 1.5 + 0.42 * len(ratios)), layout="constrained")
    axes, random = figure.subplots(), np.random.default_rng(0)
    for row, pairs in enumerate(ratios.values()):
        for values, colour, name in zip(pairs, (_TRUE, _FALSE), ("True", "False"), strict=True):
            heights = (
                row
                + (-0.17 if colour == _TRUE else 0.17)
                + random.uniform(-0.12, 0.12, len(values))
            )
            label = None if row else f"{name} pairs"
            axes.scatter(
                values.clip(_LOWEST_RATIO), heights, 9, colour, alpha=0.7, lw=0, label=label
            )
    axes.axvline(1, color="black", linewidth=1, label="Threshold")
    axes.set(xscale="log", ylim=(len(ratios) - 0.5, -0.5))
    axes.set_xlabel(f"Score ÷ threshold (anything lower is drawn at {_LOWEST_RATIO})")
    axes.set_yticks(range(len(ratios)), list(ratios))
    axes.grid(axis="x", alpha=0.25)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure
