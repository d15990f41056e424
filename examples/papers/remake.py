"""Remakes the central figures and tables of four papers, beside the printed and the exact values."""

import argparse
from pathlib import Path

import allmeier2024
import dong2015
import niemann2021
import tang2022

PAPERS = {"niemann": niemann2021, "allmeier": allmeier2024, "dong": dong2015, "tang": tang2022}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("build/paper"), help="the folder for the files")
    parser.add_argument("--runs", type=int, default=5000, help="from each box; all other sampling is in proportion")
    parser.add_argument("--only", choices=PAPERS, help="remake one paper only")
    arguments = parser.parse_args()
    folder = arguments.out
    folder.mkdir(parents=True, exist_ok=True)
    pages = []
    for name in [arguments.only] if arguments.only else PAPERS:
        chapter = PAPERS[name].remake(arguments.runs)
        print(chapter.text(), flush=True)
        pages.append(chapter.text() + chapter.save_figures(folder, name))
    (folder / "paper.md").write_text("\n".join(pages), encoding="utf-8")
    print(f"The tables and the figures are in {folder / 'paper.md'}")


if __name__ == "__main__":
    main()
