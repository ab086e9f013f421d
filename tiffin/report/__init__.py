"""What a replay leaves behind: figures, deliveries and a page."""

from tiffin.report.files import write_results
from tiffin.report.terminal import print_summaries

__all__ = ["print_summaries", "write_results"]
