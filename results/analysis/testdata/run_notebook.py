"""Executes a notebook, and prints how many pictures it drew and the text that it showed."""

import sys

import nbformat
from nbclient import NotebookClient

notebook = nbformat.read(sys.argv[1], as_version=4)  # type: ignore[no-untyped-call]
NotebookClient(notebook, timeout=600, startup_timeout=300, kernel_name="python3").execute()
shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
print(sum("image/png" in data for data in shown), "pictures")
print(*(data.get("text/plain", "") for data in shown), sep="\n")
