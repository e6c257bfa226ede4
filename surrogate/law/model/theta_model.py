"""The theta* model: Kriging surfaces, with their samples, sources and errors."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from surrogate.errors import InputError
from surrogate.io.files import StrPath
from surrogate.junction import ALL_LAYOUTS, DEFAULTS, DOUBLE_TS, REQUIRED_AXES
from surrogate.law.decay import FITTED, Decay
from surrogate.law.domain import Range, answer, choose, named
from surrogate.law.model import screening
from surrogate.law.model.arrays import Samples
from surrogate.law.model.family import FamilyFitter
from surrogate.law.model.forms import MANY_SAMPLES
from surrogate.law.model.history import Earlier
from surrogate.law.model.layout_fit import LayoutFit, chains_for, fit_among
from surrogate.law.model.moulded import CrossFit, SharpLaw, shifted
from surrogate.law.model.screening import MOULDED, PLACE
from surrogate.law.model.set_up import SET_UP
from surrogate.law.model.settings import ModelSettings
from surrogate.law.model.sources import names_of
from surrogate.law.model.storage import Stored, read_model, write_model
from surrogate.law.model.surface import Surface
from surrogate.law.rules import LayoutLaw, join_at_no_spacing
from surrogate.resources import bundled

Fit = LayoutFit | CrossFit

_NAME = "the model"
_SHOWN = [
    *("layout", *REQUIRED_AXES, "theta", "theta_star", "theta_se", "method", "source"),
    *("predicted", "error", "std", *DEFAULTS, "mesh", "revision", "openfoam", *PLACE),
    *SET_UP,
]


class ThetaModel:
    """The fitted theta*, as a function of the design point.

    Get one from `fit_model` or `ThetaModel.load`. Its constructor is not for users.

    Parameters
    ----------
    settings : ModelSettings
        Those that it was fitted with. They stay as the attribute of that name.
    surfaces : dict
        The Kriging of each family of layouts.
    rows : pandas.DataFrame
        The samples, with what the fit found of each.
    decay : Decay or None
        How a double T's theta* runs on beyond its longest sample.
    """

    def __init__(
        self,
        settings: ModelSettings,
        surfaces: dict[str, Surface],
        rows: pd.DataFrame,
        decay: Decay | None = FITTED,
    ):
        self.settings = settings
        self._surfaces, self._rows, self._decay = surfaces, rows, decay
        is_apart = screening.is_apart(rows)
        moulded, rest = rows[is_apart], rows[~is_apart]
        layouts = set(rest.loc[~rest["outlier"], "layout"])
        fits: dict[str, Fit] = {
            x: fit_among(surfaces, rest, x) for x in ALL_LAYOUTS if x in layouts
        }
        if len(moulded):
            of_bodies = fit_among({"cross": surfaces[MOULDED]}, moulded, "cross")
            fits["cross"] = CrossFit(fit_among(surfaces, rest, "cross"), of_bodies)
        for layout in fits.keys() & DOUBLE_TS:
            fits[layout].decay = decay
        self._fits = join_at_no_spacing(fits)

    @property
    def layouts(self) -> tuple[str, ...]:
        """The layouts that it has a law for."""
        return tuple(self._fits)

    def range(self, layout: str) -> Range:
        """Give the range of a layout's samples.

        Parameters
        ----------
        layout : {"opposite", "same", "cross"}
            One of `layouts`.

        Returns
        -------
        dict
            The least and the greatest value of each axis, by its name.
        """
        return dict(fit_of(self, layout).fitted)

    def predict(
        self,
        layout: ArrayLike,
        length_d: ArrayLike,
        reynolds: ArrayLike,
        r_in_pct: ArrayLike,
        r_out_pct: ArrayLike,
        return_std: bool = False,
        *,
        d_in: ArrayLike = 1.0,
        d_out: ArrayLike = 1.0,
        **further: ArrayLike,
    ) -> Any:
        """Predict theta*, by the rules of `Lookup` out of range. The arguments broadcast.

        Parameters
        ----------
        layout : array_like of str
            "opposite", "same" or "cross".
        length_d : array_like
            The distance between the branches, in diameters of the run; 0 at a cross.
        reynolds : array_like
            The Reynolds number of the total flow in the run.
        r_in_pct, r_out_pct : array_like
            The straight inlet's and the straight outlet's share of the flow, in percent.
        return_std : bool
            Give the standard deviation too.
        d_in, d_out : array_like
            The branch inlet's and the branch outlet's diameter over the run's.
        **further : array_like
            Any further axis of `DesignPoint`, by its name: `body_d`.

        Returns
        -------
        theta_star : numpy.ndarray
            A share of 1; 0 is perfect mixing.
        std : numpy.ndarray
            Only with `return_std`: that of the error against a new sample.
        """
        point = named(length_d, reynolds, r_in_pct, r_out_pct, d_in, d_out, **further)
        value = answer(self._fits, _NAME, layout, point, LayoutLaw.theta_star)
        if not return_std:
            return value
        return value, answer(self._fits, _NAME, layout, point, LayoutLaw.std)

    def leave_one_out(self) -> pd.DataFrame:
        """Give each sample in the fit beside its prediction from the others.

        Returns
        -------
        pandas.DataFrame
            The samples. `predicted` is the theta* of the sample's own source, and `error` is that
            less `theta_star`. `std` includes the sample's own `theta_se`. All are shares of 1.
        """
        return _shown(self._rows[~self._rows["outlier"]])

    def outliers(self) -> pd.DataFrame:
        """Give the samples that were left out as gross outliers.

        Returns
        -------
        pandas.DataFrame
            With the columns of `leave_one_out`.
        """
        return _shown(self._rows[self._rows["outlier"]])

    def sources(self) -> pd.DataFrame:
        """Describe each source of each layout.

        Returns
        -------
        pandas.DataFrame
            `layout`, the source's `name`, and its number of `samples`. `base` marks the largest
            source and those pooled with it. `followed` says whether the law follows it, and
            `only_at` where, unless that is the whole layout. `offset` is its theta less the base's,
            as a mean over its own points, with `offset_std`. `mean_error` and `max_error` are those
            of leave-one-out. All four are shares of 1. `moulded` marks the crosses that are fitted
            apart from the sharp ones, and have a base of their own.
        """
        records = []
        parts = [(layout, *part) for layout, fit in self._fits.items() for part in _parts(fit)]
        for layout, fit, label in parts:
            followed = fit.followed()
            for (level, name), rows in fit.rows.groupby(["level", names_of(fit.rows)]):
                offset, std = fit.surface.offset(level, Samples.of(rows)) if level else (0.0, 0.0)
                error = (rows["predicted"] - rows["theta_star"]).abs()
                records.append(
                    {"layout": layout, "name": name + label, "samples": len(rows)}
                    | {"base": level == 0, "moulded": bool(label)}
                    | {"followed": level in followed, "only_at": followed.get(level, "")}
                    | {"offset": offset, "offset_std": std}
                    | {"mean_error": error.mean(), "max_error": error.max()}
                )
        return pd.DataFrame(records)

    def provenance(self, layout: str) -> dict[str, Any]:
        """Say what a layout's law was fitted to, and how well.

        Parameters
        ----------
        layout : {"opposite", "same", "cross"}
            One of `layouts`.

        Returns
        -------
        dict
            The numbers of `samples` and `outliers`, their `origins` and `sources`, the `mean` and
            `max` of their `leave_one_out` errors as shares of 1, and the `settings`.
        """
        rows = fit_of(self, layout).rows
        error = (rows["predicted"] - rows["theta_star"]).abs()
        origins = rows.groupby(["method", "source"]).size().rename("samples").reset_index()
        sources = self.sources().loc[lambda frame: frame["layout"] == layout]
        return {
            "samples": len(rows),
            "origins": origins.to_dict("records"),
            "sources": sources.drop(columns="layout").round(6).to_dict("records"),
            "outliers": int((self.outliers()["layout"] == layout).sum()),
            "leave_one_out": {"mean": round(error.mean(), 6), "max": round(error.max(), 6)},
            "settings": self.settings.model_dump(mode="json"),
        }

    def save(self, path: StrPath) -> None:
        """Write the samples and the parameters as JSON, atomically.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        write_model(path, Stored(self.settings, self._surfaces, self._rows, self._decay))

    @classmethod
    def load(cls, path: StrPath) -> "ThetaModel":
        """Read a `model.json` of any version. Nothing is estimated again.

        Parameters
        ----------
        path : str or path
            The file to read.

        Returns
        -------
        ThetaModel
            It predicts as it did when saved.
        """
        return cls(*read_model(path))


def fit_model(
    samples: pd.DataFrame,
    settings: ModelSettings | None = None,
    quick: bool = False,
    *,
    previous: ThetaModel | None = None,
    fresh: bool = False,
) -> ThetaModel:
    """Fit theta* to a table of results.

    If the samples are much the same as those of `previous`, or else as the shipped model's, that
    fit's parameters are held. This is fast, and moves the law only near the samples that changed.

    Parameters
    ----------
    samples : pandas.DataFrame
        As from `read_samples`. The rows' order does not matter.
    settings : ModelSettings, optional
        How to fit; by default `ModelSettings()`.
    quick : bool
        Skip the tests on samples that are left out of the search. That gives the same theta*
        sooner, but leave-one-out errors and intervals that flatter it.
    previous : ThetaModel, optional
        An earlier fit to start from.
    fresh : bool
        Search for the parameters afresh, and start from no earlier fit.

    Returns
    -------
    ThetaModel
        The fitted law, with its samples and their errors.
    """
    settings = settings or ModelSettings()
    screened = screening.screen(samples, settings)
    surfaces: dict[str, Surface] = {}
    parts: list[pd.DataFrame] = []
    for family, rows in screening.families(screened.reset_index(drop=True)).items():
        earlier = partial(_earlier_fits, previous, family, len(rows), fresh)
        if family == MOULDED:
            sharp = SharpLaw(fit_among(surfaces, pd.concat(parts), "cross"), rows)
            shifts = sharp.shifts(rows)
            fitter = FamilyFitter(settings, quick, earlier, sharp)
            surfaces[family], fitted = fitter.fit(shifted(rows, shifts))
            fitted = shifted(fitted, -shifts).assign(theta_star=rows["theta_star"])
        else:
            surfaces[family], fitted = FamilyFitter(settings, quick, earlier).fit(rows)
        parts.append(fitted)
    rows = pd.concat(parts).sort_index()
    return ThetaModel(settings, surfaces, rows.set_axis(screened.index[rows.index]))


def last_model(path: StrPath) -> ThetaModel | None:
    """Read the model that a refit will replace, or give None if no sound one is there."""
    try:
        return ThetaModel.load(path)
    except InputError:
        return None


def fit_of(model: ThetaModel, layout: str) -> Fit:
    """Give a layout's Kriging, for the export and the planning. It is not public."""
    return choose(model._fits, layout, _NAME)


def fit_to_extend(model: ThetaModel, layout: str, widest_body: float) -> LayoutFit:
    """Give the part of a layout's fit that new cases with bodies up to this one would join."""
    fit = fit_of(model, layout)
    if isinstance(fit, CrossFit):
        return fit.moulded if widest_body > 1 else fit.sharp
    return fit


def _parts(fit: Fit) -> list[tuple[LayoutFit, str]]:
    """Each with what is added to the names of its sources."""
    if isinstance(fit, CrossFit):
        return [(fit.sharp, ""), (fit.moulded, ", moulded")]
    return [(fit, "")]


def for_method(model: ThetaModel, method: str) -> ThetaModel:
    """Turn the model to predict a new sample of `method`, before any correction by other kinds.

    It is `model` itself if that follows this kind of method already, or has no sample of it.
    """
    surfaces = dict(model._surfaces)
    for family, rows in screening.families(model._rows).items():
        surface = surfaces[family]
        follows = chains_for(method, rows, surface.parameters)
        if follows != surface.parameters["follows"]:
            surfaces[family] = surface.following([])
            surfaces[family].parameters = surface.parameters | {"follows": follows}
    if surfaces == model._surfaces:
        return model
    return ThetaModel(model.settings, surfaces, model._rows, model._decay)


def _earlier_fits(
    previous: ThetaModel | None, family: str, count: int, fresh: bool
) -> Iterator[Earlier]:
    """Yield the family's fit in `previous`, and for many samples then the shipped one."""
    if fresh:
        return
    if previous is not None and family in previous._surfaces:
        yield _earlier_fit(previous, family)
    if count >= MANY_SAMPLES and family in _shipped()._surfaces:
        yield _earlier_fit(_shipped(), family)


def _earlier_fit(model: ThetaModel, family: str) -> Earlier:
    rows = screening.in_fit(screening.families(model._rows)[family])
    surface = model._surfaces[family]
    shifts = surface.samples.theta_star - rows["theta_star"]  # 0 unless they are moulded
    return Earlier(surface, rows.assign(predicted=rows["predicted"] + shifts))


@cache
def _shipped() -> ThetaModel:
    return ThetaModel.load(bundled("data", "campaign", "model.json"))


def _shown(rows: pd.DataFrame) -> pd.DataFrame:
    theta = rows["theta_star"] + rows["r_out_pct"] / 100
    return rows.assign(theta=theta, error=rows["predicted"] - rows["theta_star"])[_SHOWN]
