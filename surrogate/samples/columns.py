"""The columns that a sample table may have, their other names, and those that go unread."""

import difflib
from collections.abc import Collection

from surrogate.io.files import StrPath
from surrogate.io.tables import Table, read_table
from surrogate.io.unread import check_unread
from surrogate.junction import AXIS, DEFAULTS, DIAMETERS, SHARES

#: The columns that can mark a row as failed, and those in which the user leaves one out.
FAILURES = ("status", "usable", "converged", "failed")
CHOICES = ("keep", "exclude")
RESULTS = ("theta", "theta_star", "z_pct")
ERRORS = ("theta_se", "z_se")
COUNTS = ("cells", "steps", "attempts", "round", "revision")
#: The numbers of a sample's geometry and physics, beside its point. A fit keeps set-ups apart.
NUMERIC_SET_UP = ("turbulent_schmidt", "inlet_length_d", "outlet_length_d")
_NAMED_SET_UP = ("turbulence_model", "les_model", "templates", "fitting")
NUMERIC_PROVENANCE = ("balance_error", "tracer_min", "tracer_max", "core_seconds", *COUNTS)

# A laboratory's columns. Legs 1 and 3 are the run's inlet and outlet, and 2 and 4 the branches'.
LEGS = (1, 2, 3, 4)
FLOWS = tuple(f"q{leg}" for leg in LEGS)
TRACER = tuple(f"c{leg}" for leg in LEGS)
BORES = tuple(f"d{leg}" for leg in LEGS)
RUN_BORES = ("d1", "d3", "d13", "diameter")
_BRANCH_BORES = {"d2", "d4", "d24"}
#: Each with the kinds of unit that it may be in.
LABORATORY: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(FLOWS, ("flow", "velocity")),
    **dict.fromkeys(TRACER, ("concentration", "conductivity", "molarity", "percent")),
    **dict.fromkeys((*BORES, "d13", "d24", "diameter"), ("length",)),
    **dict.fromkeys(("flow_unit", "c_unit", "inlets"), ()),
    "q_total": ("flow",),
    "spacing": ("length", "diameters"),
    "temperature": ("temperature",),
    "viscosity": ("kinematic viscosity", "dynamic viscosity"),
}
KINDS = LABORATORY | {
    **dict.fromkeys((*SHARES, *RESULTS, *ERRORS), ("percent",)),
    **dict.fromkeys(DIAMETERS, ("length", "diameters", "percent")),
    "length_d": ("length", "diameters"),
    "reynolds": ("thousands",),
}

_LEG_WORDS = {
    1: "1 pipe1 in1 inlet1 straight_in straight_inlet run_in run_inlet main_in main_inlet",
    2: "2 pipe2 in2 inlet2 branch_in branch_inlet side_in side_inlet",
    3: "3 pipe3 out1 outlet1 out3 outlet3 straight_out straight_outlet run_out run_outlet "
    "main_out main_outlet",
    4: "4 pipe4 out2 outlet2 out4 outlet4 branch_out branch_outlet side_out side_outlet",
}
_QUANTITY_WORDS = {
    "q": "q flow flow_rate discharge u v velocity",
    "c": "c conc concentration tracer ec cond conductivity",
    "d": "d dia diameter bore",
}
_OTHER_NAMES = {
    "length_d": "l_d length_diameters spacing_d",
    "reynolds": "re re_d reynolds_number",
    "r_in_pct": "r_in r_in_percent",
    "r_out_pct": "r_out r_out_percent",
    "d_in": "d_in_d",
    "d_out": "d_out_d",
    "z_pct": "z z_percent theta_pct",
    "theta_se": "theta_star_se se_theta theta_stderr theta_standard_error",
    "z_se": "z_pct_se se_z z_stderr z_standard_error",
    "body_d": "body body_ratio",
    "turbulent_schmidt": "schmidt schmidt_number turbulent_schmidt_number sc_t sct sc_turb",
    "turbulence_model": "turbulence turb_model rans_model ras_model closure",
    "les_model": "sgs_model subgrid_model",
    "exclude": "excluded leave_out",
    "q_total": "total_flow flow_total q_tot",
    "flow_unit": "flow_units q_unit",
    "c1": "background c_background background_concentration background_conductivity",
    "c3": "c3_c0 c3_c2",
    "c4": "c4_c0 c4_c2",
    "c_unit": "concentration_unit concentration_units",
    "d13": "d_run run_diameter diameter_run d_main main_diameter",
    "d24": "d_branch branch_diameter diameter_branch",
    "diameter": "d dia bore pipe_diameter inner_diameter",
    "spacing": "l length distance tee_spacing interpipe_length",
    "temperature": "t temp water_temperature water_temp t_water",
    "viscosity": "nu \N{GREEK SMALL LETTER NU} kinematic_viscosity dynamic_viscosity",
}
_ALIASES = {alias: name for name, aliases in _OTHER_NAMES.items() for alias in aliases.split()}
_ALIASES |= {
    alias: f"{letter}{leg}"
    for letter, quantities in _QUANTITY_WORDS.items()
    for leg, places in _LEG_WORDS.items()
    for quantity in quantities.split()
    for place in places.split()
    for alias in (quantity + place, place + quantity)
}

_OWN = (
    "layout",
    *AXIS,
    *RESULTS,
    *ERRORS,
    "method",
    "source",
    *FAILURES,
    *CHOICES,
    *NUMERIC_PROVENANCE,
    *NUMERIC_SET_UP,
    *_NAMED_SET_UP,
)
_ORIGINS = ("mesh", "openfoam", "flow_model")
# What teemix writes beside a result, and the labels of a laboratory's rows. No fit depends on them.
_RECORDS = (
    *("key", "residual", "teemix", "message", "test_set", "tees"),
    *("id", "name", "case", "table", "test", "date"),
    *("lower_test", "higher_test"),  # of the published slow crosses, whose theta is their mean
)

# The words that tell what an unread column was meant for.
_ERROR_WORDS = (
    "se sd std stdev stddev stderr sem sigma \N{GREEK SMALL LETTER SIGMA} err error errors unc "
    "uncertainty ci ci95 tolerance variance deviation precision accuracy minus weight"
)
_VERDICT_WORDS = "skip ignore omit drop discard reject rejected include use valid invalid outlier"
_BRANCH_WORDS = "branch ratio diameter dia diam d2 d4 d24 din dout mm cm inch inches"
_WATER_WORDS = "temp temperature viscosity background baseline c f degc degf"
_SET_UP_WORDS = (
    "body fitting geometry fillet chamfer radius roughness schmidt sc prandtl turbulence turbulent "
    "model solver code scheme wall template grid"
)
_NEAR_MISSES = ("theta_se", "method", "source", "status", "exclude", "keep", *DEFAULTS)


def read_sample_table(path: StrPath) -> Table:
    return read_table(path, _required, _OWN, _ALIASES, KINDS)


def _required(columns: Collection[str]) -> list[str]:
    """The columns of a point, but for those that a laboratory's columns stand in for."""
    flows = [name for name in FLOWS if name in columns]
    required = ["inlets" if "inlets" in columns and "layout" not in columns else "layout"]
    if not flows and "q_total" not in columns:
        required.append("reynolds")
    if not flows or set(SHARES) <= set(columns):
        return [*required, *SHARES]
    return [*required, *(flows if len(flows) >= 3 else FLOWS)]  # continuity gives the fourth


def warn_of_unread(table: Table) -> None:
    """Name each column that is not read, with advice if its name tells what it was meant for."""
    columns = set(table.columns)
    used = columns & {*_OWN, *_ORIGINS, *LABORATORY}
    hints = {
        _VERDICT_WORDS: "to leave a row out, write no in a column keep",
        "angle": "the branches count as square to the run",
        _SET_UP_WORDS: "rows that differ in it are fitted as one set-up; tell them apart in a "
        "column source, fitting, body_d, turbulent_schmidt or turbulence_model",
    }
    if not columns & set(ERRORS):
        hints[_ERROR_WORDS] = (
            "the rows count as exact; give one standard error as theta_se, or in percent as z_se"
        )
    has_both_bores = columns & set(RUN_BORES) and columns & _BRANCH_BORES
    if not columns & set(DIAMETERS) and not has_both_bores:
        hints[_BRANCH_WORDS] = "the branches count as wide as the run; give d_in and d_out"
        used -= _BRANCH_BORES
    if "reynolds" not in columns or not columns & set(RESULTS):
        hints[_WATER_WORDS] = "the names that are read are temperature, viscosity and c1"
    absent = [name for name in _NEAR_MISSES if name not in columns]
    for name in sorted(columns - used):
        for meant in difflib.get_close_matches(name, absent, 1, 0.8):
            hints[name.rpartition("_")[2]] = f"is it {meant}?"
    # `used` has no absent column, so a look-alike is named and not refused: the tables that a
    # study holds must open for ever.
    check_unread(table, used, harmless=_RECORDS, hints=hints)
