"""A run's folder: choosing it, streaming results into it and reading them back."""

from grouser.results.folder import prepare_folder
from grouser.results.reader import Results
from grouser.results.summary import read_summary, write_summary
from grouser.results.writer import ResultsWriter

__all__ = ["Results", "ResultsWriter", "prepare_folder", "read_summary", "write_summary"]
