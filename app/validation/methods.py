"""Methods by name, as the calibration and the command line spell them."""

from typing import get_args

from app.prnu.options import MatchOptions, Model, Variant
from app.validation.corpus import CorpusError

METHODS: dict[str, MatchOptions] = {
    "auto": MatchOptions(),
    **{
        f"adaptive/{variant}/{model}": MatchOptions("adaptive", variant, model)
        for model in get_args(Model)
        for variant in get_args(Variant)
    },
    "single_alpha": MatchOptions("single_alpha"),
    "single_alpha/downsampled": MatchOptions("single_alpha", downsample=True),
    "linear_pattern": MatchOptions("linear_pattern"),
    "plain": MatchOptions("plain"),
}


def choose_methods(names: list[str]) -> dict[str, MatchOptions]:
    """Look up ``names``. ``adaptive`` is the paper's best variant, and ``all`` is every method."""
    if "all" in names:
        return dict(METHODS)
    wanted = ["adaptive/two_way/cubic" if name == "adaptive" else name for name in names]
    if unknown := [name for name in wanted if name not in METHODS]:
        choices = ", ".join(["all", "adaptive", *METHODS])
        raise CorpusError(f"There is no method called {unknown[0]!r}. Choose from {choices}.")
    return {name: METHODS[name] for name in wanted}
