"""What a replay leaves behind: figures, deliveries and a page."""

from tiffin.replay.report.files import write_results
from tiffin.replay.report.results import Results
from tiffin.replay.report.terminal import print_results

__all__ = ["Results", "print_results", "write_results"]
