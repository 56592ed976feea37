"""Re-run the five papers' experiments on simulated scenes, and set our figures beside theirs.

Usage: python -m benchmarks.papers [NAME...] [--write docs/papers.md]
"""

import argparse
import importlib
from pathlib import Path

from benchmarks import markdown

PAPERS = ("noise_spectrum", "summed_czt", "two_site", "contact", "array_radar")
HEADINGS = ("What", "Paper, measured", "Ours, simulated")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(PAPERS)}")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="replace this page's tables")
    arguments = parser.parse_args()
    page, names = arguments.write, arguments.names or PAPERS
    for name in names:
        if name not in PAPERS:
            parser.error(f"there is no paper {name!r}; choose from {', '.join(PAPERS)}")
        if page and (problem := markdown.place_problem(page, name)):
            parser.error(problem)
    for name in names:
        text = markdown.table(HEADINGS, importlib.import_module(f"benchmarks.papers.{name}").run())
        print(f"{name}\n\n{text}\n", flush=True)
        if page:
            markdown.replace_table(page, name, text)


if __name__ == "__main__":
    main()
