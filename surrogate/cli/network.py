"""The commands on EPANET models: `junctions`, `simulate` and `compare`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from surrogate.cli.network_options import (
    QUALITY,
    CrossOption,
    DispersionName,
    DispersionOption,
    DurationOption,
    MixingName,
    MixingOption,
    ModelArgument,
    OverridesOption,
    SchemeName,
    SchemeOption,
    check_figure,
    check_outputs,
    model_path,
    print_table,
    write_figure,
)
from surrogate.cli.options import LookupOption
from surrogate.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()

_NOTABLE = (0.01, 0.1)  # changes, over the mean under perfect mixing

GeojsonOption = Annotated[Path | None, typer.Option(help="Write the results on the map, for QGIS.")]
CrsOption = Annotated[
    str | None, typer.Option(metavar="EPSG:CODE", help="The map's reference system, for --geojson.")
]


@app.command()
def junctions(
    inp: ModelArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Also write the list as CSV.")
    ] = None,
    geojson: GeojsonOption = None,
    crs: CrsOption = None,
    mixing: MixingOption = MixingName.law,
    lookup: LookupOption = None,
    duration_h: DurationOption = None,
    cross_s: CrossOption = None,
    overrides: OverridesOption = None,
) -> None:
    """List a model's double Ts and crosses, with their pipes, their flows and how they mix."""
    from surrogate import transport
    from surrogate.io.tables import write_csv

    _check_crs(crs, geojson)
    check_outputs([output, geojson], [inp, lookup, overrides])
    table = transport.junctions(
        model_path(inp),
        lookup=lookup,
        duration_h=duration_h,
        cross_s=cross_s,
        overrides=overrides,
        mixing=mixing.value,
    )
    if output:
        write_csv(table, output, "%.9g")
    if geojson:
        transport.junctions_to_geojson(table, geojson, crs)
    if len(table):
        columns = {
            "junction": (table["node"] + "/" + table["node_2"]).str.removesuffix("/"),
            "kind": table["kind"],
            "layout": table["layout"].replace("cross", ""),
            "L/D": table["length_d"].round(1),
            "diameters, mm": table["diameters_mm"],
            "Re": _spans(table["reynolds_min"], table["reynolds_max"]),
            "r_in %": _spans(table["r_in_min_pct"], table["r_in_max_pct"]),
            "r_out %": _spans(table["r_out_min_pct"], table["r_out_max_pct"]),
            "model": table["model"],
            "s": table["s"],
            "imperfect %": table["imperfect_pct"].round(1),
            "out of range %": table["out_of_range_pct"].round(1),
            "note": table["note"],
        }
        print_table(columns)
    print(_summary(table))


@app.command()
def simulate(
    inp: ModelArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the nodes' time series as CSV.")
    ] = None,
    links_output: Annotated[
        Path | None, typer.Option(help="Write the links' time series as CSV.")
    ] = None,
    statistics: Annotated[
        Path | None, typer.Option(help="Write each minimum, mean, maximum and range as CSV.")
    ] = None,
    geojson: GeojsonOption = None,
    crs: CrsOption = None,
    nodes: Annotated[
        list[str] | None, typer.Option(metavar="ID,ID", help="Report only these nodes.")
    ] = None,
    links: Annotated[
        list[str] | None, typer.Option(metavar="ID,ID", help="Report only these links.")
    ] = None,
    mixing: MixingOption = MixingName.law,
    quality: Annotated[
        list[str] | None,
        typer.Option(help="Repeat it to get several, each in its own file.", **QUALITY),
    ] = None,
    scheme: SchemeOption = SchemeName.parcels,
    dispersion: DispersionOption = DispersionName.none,
    lookup: LookupOption = None,
    duration_h: DurationOption = None,
    cross_s: CrossOption = None,
    overrides: OverridesOption = None,
    check_rules: Annotated[
        bool, typer.Option(help="Warn if the rules, more than the junctions, part from EPANET.")
    ] = True,
) -> None:
    """Simulate water quality in an EPANET model, and write time series, statistics or a map."""
    from surrogate.transport import simulate_many

    asked = (output, links_output, statistics, geojson)
    if not any(asked):
        raise InputError("name a file to write: -o, --links-output, --statistics or --geojson")
    if links and not any(asked[1:]):
        raise InputError("--links needs a file for them: --links-output, --statistics or --geojson")
    _check_crs(crs, geojson)
    inputs = [inp, lookup, overrides]
    check_outputs(asked, inputs)
    names = list(dict.fromkeys(quality or []))
    files = [[_beside(path, name) for path in asked] for name in names] if names[1:] else [[*asked]]
    named = [path for paths in files for path in paths]
    check_outputs(named, inputs)
    results = simulate_many(
        model_path(inp),
        names or [None],
        mixing.value,
        lookup=lookup,
        duration_h=duration_h,
        cross_s=cross_s,
        overrides=overrides,
        scheme=scheme.value,
        dispersion=dispersion.value,
        nodes=nodes or None,
        links=links or links_output is not None,
        check_rules=check_rules,
    )
    for result, (nodes_file, links_file, statistics_file, map_file) in zip(
        results, files, strict=True
    ):
        what = f"{result.quality} ({result.units})"
        if nodes_file:
            result.to_csv(nodes_file)
            print(f"wrote {nodes_file}: {what}, {result.shape[1]} nodes, {result.shape[0]} times")
        if links_file:
            result.links_to_csv(links_file)
            print(f"wrote {links_file}: {what} in the links")
        # A pipe or a device, such as /dev/stdout, has no file beside it.
        if result.wants_statistics and not statistics_file and nodes_file and nodes_file.is_file():
            statistics_file = _beside(nodes_file, "statistics")
            check_outputs([statistics_file], [*inputs, *named])
        if statistics_file:
            result.statistics_to_csv(statistics_file)
            print(f"wrote {statistics_file}: the statistics of {what}")
        if map_file:
            result.to_geojson(map_file, crs)
            print(f"wrote {map_file}: the statistics of {what} on the map")
        print(result.balance)
    if results[0].activity:
        print(results[0].activity)


@app.command()
def compare(
    inp: ModelArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write every node's change as CSV.")
    ] = None,
    figure: Annotated[
        Path | None, typer.Option(help="Draw a map and time series: .png, .svg or .pdf.")
    ] = None,
    geojson: GeojsonOption = None,
    crs: CrsOption = None,
    top: Annotated[int, typer.Option(min=1, help="How many nodes to print.")] = 10,
    quality: Annotated[str | None, typer.Option(help="What to compare.", **QUALITY)] = None,
    mixing: MixingOption = MixingName.law,
    scheme: SchemeOption = SchemeName.parcels,
    dispersion: DispersionOption = DispersionName.none,
    lookup: LookupOption = None,
    duration_h: DurationOption = None,
    cross_s: CrossOption = None,
    overrides: OverridesOption = None,
    uncertainty: Annotated[
        bool, typer.Option(help="Two more runs, to say which changes outlast the law's own doubt.")
    ] = True,
) -> None:
    """Rank the nodes whose quality changes most from perfect mixing to the law."""
    from surrogate import transport

    check_figure(figure)
    _check_crs(crs, geojson)
    check_outputs([output, figure, geojson], [inp, lookup, overrides])
    comparison = transport.compare(
        model_path(inp),
        quality,
        lookup=lookup,
        duration_h=duration_h,
        cross_s=cross_s,
        overrides=overrides,
        mixing=mixing.value,
        scheme=scheme.value,
        dispersion=dispersion.value,
        uncertainty=uncertainty,
    )
    ranking, law = comparison.ranking, comparison.law
    changed = ranking[ranking["mean_change"] > 0].head(top)
    print(_summary(comparison.junctions))
    if len(changed):
        print(f"the nodes whose {law.quality} changes most, in {law.units}:")
        columns = {
            "node": changed["node"],
            "mean change": changed["mean_change"],
            "largest change": changed["max_change"],
            "at hour": changed["time_of_max_s"] / 3600,
            "mean, perfect": changed["mean_perfect"],
            "mean, law": changed["mean_law"],
        }
        if uncertainty:
            columns["uncertainty"] = changed["uncertainty"]
            columns["outlasts it"] = changed["outlasts"].map({True: "yes", False: "no"})
        print_table(columns)
        for share in _NOTABLE:
            print(_reach(ranking, share))
    else:
        print(f"the law changes no node's {law.quality}")
    print(f"law: {law.balance}\nperfect: {comparison.perfect.balance}")
    if output:
        comparison.to_csv(output)
        print(f"wrote {output}")
    if geojson:
        comparison.to_geojson(geojson, crs)
        print(f"wrote {geojson}")
    if figure:
        from surrogate.report.network import comparison_figure

        write_figure(comparison_figure(comparison, min(top, 4)), figure)
        print(f"wrote {figure}")


def _reach(ranking: "pd.DataFrame", share: float) -> str:
    large = ranking[ranking["mean_change"] > share * ranking["mean_perfect"].abs()]
    line = f"nodes that change by over {100 * share:g} % of their mean: {len(large)}"
    if "outlasts" in large and len(large):
        line += f"; the change outlasts the law's uncertainty at {large['outlasts'].sum()}"
    return line


def _beside(path: Path | None, name: str) -> Path | None:
    part = re.sub(r"[^\w.-]", "-", name)
    return path.with_stem(f"{path.stem}-{part}") if path else None


def _check_crs(crs: str | None, geojson: Path | None) -> None:
    from surrogate.network.geojson import crs_name

    if crs is not None:
        crs_name(crs)
        if geojson is None:
            raise InputError("--crs applies to --geojson only")


def _spans(least: "pd.Series", most: "pd.Series") -> "pd.Series":
    def span(low: float, high: float) -> str:
        return "-".join(dict.fromkeys(f"{value:.0f}" for value in (low, high))).replace("nan", "")

    return least.combine(most, span)


def _summary(table: "pd.DataFrame") -> str:
    parts = []
    for kind, plural in (("double T", "double Ts"), ("cross", "crosses")):
        shares = table["imperfect_pct"][table["kind"] == kind]
        active = f" ({(shares > 0).sum()} imperfect at some time)" if len(shares) else ""
        parts.append(f"{plural}: {len(shares)}{active}")
    return "; ".join(parts)
