"""The theta* lookup: tables for each layout, which need only NumPy."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from surrogate.io.files import StrPath
from surrogate.law.domain import Array, Range, answer, choose, named
from surrogate.law.lookup.storage import read_tables, write_tables
from surrogate.law.lookup.table import Table
from surrogate.resources import bundled


class Lookup:
    """The mixing law as tables: theta* and its uncertainty for any junction.

    Get one from `Lookup.load` or `export`. The arguments of `theta_star`, `std`, `theta_total_95`
    and `in_range` broadcast, the layout included. A layout that is not in `layouts` is an
    InputError.

    Parameters
    ----------
    tables : dict
        Each layout's tables, as `load` and `export` make them.
    name : str
        What messages call this lookup.
    """

    _tables: Mapping[str, Table] = MappingProxyType({})  # for a subclass that has none

    def __init__(self, tables: Mapping[str, Table], name: str = "the lookup") -> None:
        self._tables = dict(tables)
        self._name = name

    @property
    def layouts(self) -> tuple[str, ...]:
        """The layouts that it has a law for."""
        return tuple(self._tables)

    def range(self, layout: str) -> Range:
        """Give the range that a layout was fitted on.

        Parameters
        ----------
        layout : str
            One of `layouts`.

        Returns
        -------
        dict
            For each axis, the least and the greatest value among the layout's samples.
        """
        return dict(choose(self._tables, layout, self._name).fitted)

    def provenance(self, layout: str) -> dict[str, Any]:
        """Say where a layout's law came from.

        Parameters
        ----------
        layout : str
            One of `layouts`.

        Returns
        -------
        dict
            The number of `samples`, their `sources`, the fit's `leave_one_out` error and the
            lookup's `distance_from_model`. Errors are in theta, which is a share of 1.
        """
        return dict(choose(self._tables, layout, self._name).provenance)

    def theta_star(
        self,
        layout: ArrayLike,
        length_d: ArrayLike,
        reynolds: ArrayLike,
        r_in_pct: ArrayLike,
        r_out_pct: ArrayLike,
        d_in: ArrayLike = 1.0,
        d_out: ArrayLike = 1.0,
        body_d: ArrayLike = 1.0,
        **further: ArrayLike,
    ) -> Array:
        """Look up how far theta is from perfect mixing.

        Beyond the longest sample, the value dies away with the length, unless the flow is laminar.
        In a lookup of version 1 or 2 it is held instead, and is zero beyond 20 D. It falls to zero
        at shares of 0 and 100. Any other axis that is out of range is held at the range's edge.

        Parameters
        ----------
        layout : str or array_like
            "opposite", "same" or "cross".
        length_d : array_like
            The distance between the tees, in diameters of the run; 0 at a cross.
        reynolds : array_like
            The Reynolds number of the total flow in the run.
        r_in_pct, r_out_pct : array_like
            The straight inlet's and the straight outlet's share of the flow, in percent.
        d_in, d_out : array_like, default 1
            The branch inlet's and the branch outlet's diameter over the run's.
        body_d : array_like, default 1
            The bore within a cross over that of its pipes.
        **further : array_like
            Any later field of `DesignPoint`.

        Returns
        -------
        ndarray or float
            theta - r_out_pct / 100, within the bounds of mass balance.
        """
        point = named(length_d, reynolds, r_in_pct, r_out_pct, d_in, d_out, body_d, **further)
        return answer(self._tables, self._name, layout, point, Table.theta_star)

    def std(
        self,
        layout: ArrayLike,
        length_d: ArrayLike,
        reynolds: ArrayLike,
        r_in_pct: ArrayLike,
        r_out_pct: ArrayLike,
        d_in: ArrayLike = 1.0,
        d_out: ArrayLike = 1.0,
        body_d: ArrayLike = 1.0,
        **further: ArrayLike,
    ) -> Array:
        """Look up the fit's own error. It holds only in range.

        Parameters
        ----------
        layout : str or array_like
            "opposite", "same" or "cross".
        length_d : array_like
            The distance between the tees, in diameters of the run; 0 at a cross.
        reynolds : array_like
            The Reynolds number of the total flow in the run.
        r_in_pct, r_out_pct : array_like
            The straight inlet's and the straight outlet's share of the flow, in percent.
        d_in, d_out : array_like, default 1
            The branch inlet's and the branch outlet's diameter over the run's.
        body_d : array_like, default 1
            The bore within a cross over that of its pipes.
        **further : array_like
            Any later field of `DesignPoint`.

        Returns
        -------
        ndarray or float
            The standard deviation of theta's error against a new sample, as a share of 1.
        """
        point = named(length_d, reynolds, r_in_pct, r_out_pct, d_in, d_out, body_d, **further)
        return answer(self._tables, self._name, layout, point, Table.std)

    def theta_total_95(
        self,
        layout: ArrayLike,
        length_d: ArrayLike,
        reynolds: ArrayLike,
        r_in_pct: ArrayLike,
        r_out_pct: ArrayLike,
        d_in: ArrayLike = 1.0,
        d_out: ArrayLike = 1.0,
        body_d: ArrayLike = 1.0,
        **further: ArrayLike,
    ) -> tuple[Array, Array]:
        """Look up theta's 95 % interval with the CFD's own error in it. It holds only in range.

        Parameters
        ----------
        layout : str or array_like
            "opposite", "same" or "cross".
        length_d : array_like
            The distance between the tees, in diameters of the run; 0 at a cross.
        reynolds : array_like
            The Reynolds number of the total flow in the run.
        r_in_pct, r_out_pct : array_like
            The straight inlet's and the straight outlet's share of the flow, in percent.
        d_in, d_out : array_like, default 1
            The branch inlet's and the branch outlet's diameter over the run's.
        body_d : array_like, default 1
            The bore within a cross over that of its pipes.
        **further : array_like
            Any later field of `DesignPoint`.

        Returns
        -------
        low, high : ndarray or float
            The interval's ends, as shares of 1.
        """
        point = named(length_d, reynolds, r_in_pct, r_out_pct, d_in, d_out, body_d, **further)
        low, high = answer(self._tables, self._name, layout, point, Table.total_95, each=(2,))
        return low, high

    def in_range(
        self,
        layout: ArrayLike,
        length_d: ArrayLike,
        reynolds: ArrayLike,
        r_in_pct: ArrayLike,
        r_out_pct: ArrayLike,
        d_in: ArrayLike = 1.0,
        d_out: ArrayLike = 1.0,
        body_d: ArrayLike = 1.0,
        **further: ArrayLike,
    ) -> NDArray[np.bool_]:
        """Tell the points that the law was fitted for from those beyond it.

        Parameters
        ----------
        layout : str or array_like
            "opposite", "same" or "cross".
        length_d : array_like
            The distance between the tees, in diameters of the run; 0 at a cross.
        reynolds : array_like
            The Reynolds number of the total flow in the run.
        r_in_pct, r_out_pct : array_like
            The straight inlet's and the straight outlet's share of the flow, in percent.
        d_in, d_out : array_like, default 1
            The branch inlet's and the branch outlet's diameter over the run's.
        body_d : array_like, default 1
            The bore within a cross over that of its pipes.
        **further : array_like
            Any later field of `DesignPoint`.

        Returns
        -------
        ndarray or bool
            Whether each point lies within `range(layout)` on every axis. If samples of CFD reach
            20 D, lengths up to 100 D count too, unless the lookup is of version 1 or 2.
        """
        point = named(length_d, reynolds, r_in_pct, r_out_pct, d_in, d_out, body_d, **further)
        return answer(self._tables, self._name, layout, point, Table.in_range, bool)

    def save(self, path: StrPath) -> None:
        """Write the lookup atomically.

        Parameters
        ----------
        path : str or Path
            The JSON file to write.
        """
        write_tables(path, self._tables)

    @classmethod
    def load(cls, path: StrPath | None = None) -> "Lookup":
        """Read a `lookup.json` of any released version.

        Parameters
        ----------
        path : str or Path, optional
            The file, of at most 100 MB. By default, the lookup that ships with teemix.

        Returns
        -------
        Lookup
            It gives the answers that it gave when it was written.
        """
        source = bundled("data", "lookup.json") if path is None else path
        tables = read_tables(source)
        return cls(tables, "the shipped lookup" if path is None else f"the lookup {path}")


def tables_of(lookup: Lookup) -> Mapping[str, Table]:
    """A lookup's tables, for the rest of teemix. Not part of the public interface."""
    return lookup._tables
