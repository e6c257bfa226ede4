"""Figures, and the HTML report of a study."""

from surrogate.report.accuracy import parity_figure
from surrogate.report.contents import ReportContents
from surrogate.report.maps import map_figure
from surrogate.report.page import write_report
from surrogate.report.slices import slice_figure

__all__ = ["ReportContents", "map_figure", "parity_figure", "slice_figure", "write_report"]
