"""report.html: the answers, side views and plots of a run, in one file that opens offline."""

from grouser.report.page import write_report
from grouser.report.side_view import side_view_svg

__all__ = ["side_view_svg", "write_report"]
