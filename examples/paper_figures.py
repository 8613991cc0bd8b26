"""Redraw the 14 panels of curves in the paper, on the SNAP networks at hand.

python paper_figures.py FOLDER_OR_FILE_OF_SNAP_NETWORKS FOLDER_TO_WRITE
"""

import sys
from pathlib import Path

import polars as pl
from matplotlib.figure import Figure

import folty

SHARES, WINDOWS = "10%,25%,50%,75%,90%", "10m:1h:10m"
COMMON = "N(u) & N(v)"


def eea(share, universe=COMMON):
    return f"exists u, exists v, forall {share}% w in {universe}"


def eae(share, universe=COMMON):
    return f"exists u, forall {share}% v in N(u), exists w in {universe}"


def eaa(first, second):
    return f"exists u, forall {first}% v in N(u), forall {second}% w in {COMMON}"


# A name, a title, the quantifiers and what is swept. These have a curve for each network.
BY_NETWORK = [
    ("eea-threshold", "∃∃∀, δ = 1h", eea(25), {"share": SHARES}),
    ("eae-threshold", "∃∀∃, δ = 1h", eae(10), {"share": SHARES}),
    ("eaa-threshold", "∃∀∀, δ = 1h, τ₂ = 20%", eaa(10, 20), {"share": {"v": SHARES}}),
    ("eaa-threshold-25", "∃∀∀, δ = 1h, τ₂ = 25%", eaa(10, 25), {"share": {"v": SHARES}}),
    ("eea-window", "∃∃∀, τ = 25%", eea(25), {"within": WINDOWS}),
    ("eea-window-50", "∃∃∀, τ = 50%", eea(50), {"within": WINDOWS}),
    ("eae-window", "∃∀∃, τ = 10%", eae(10), {"within": WINDOWS}),
    ("eae-window-30", "∃∀∃, τ = 30%", eae(30), {"within": WINDOWS}),
    ("eaa-window", "∃∀∀, τ₁ = 10%, τ₂ = 20%", eaa(10, 20), {"within": WINDOWS}),
    ("eaa-window-30-20", "∃∀∀, τ₁ = 30%, τ₂ = 20%", eaa(30, 20), {"within": WINDOWS}),
    ("eaa-window-10-25", "∃∀∀, τ₁ = 10%, τ₂ = 25%", eaa(10, 25), {"within": WINDOWS}),
    ("eaa-window-30-25", "∃∀∀, τ₁ = 30%, τ₂ = 25%", eaa(30, 25), {"within": WINDOWS}),
]
# The paper draws these for Venmo, with a curve for each window. Here each network gets such a panel.
TRENDS = {"share": "10%:90%:10%", "within": "1d,1w,4w"}
BY_WINDOW = [("eea-trend", "∃∃∀", eea(25, "N(v)"), TRENDS), ("eae-trend", "∃∀∃", eae(25, "N(v)"), TRENDS)]


def sweep(networks, quantifiers, grid):
    return pl.concat(
        network.sweep(f"{quantifiers}: triangle within 1h", **grid).select(
            pl.lit(name).alias("file"), pl.all()
        )
        for name, network in networks.items()
    )


def draw(panels, path):
    figure = Figure(figsize=(4.8 * len(panels), 4.1), layout="constrained")
    for number, (title, table) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(1, len(panels), number, title=title)
        folty.plot_sweep(table, ax=axes)
        axes.grid(axis="y", color="0.88")
        if legend := axes.get_legend():
            legend.remove()
    if legend:
        figure.legend(
            *axes.get_legend_handles_labels(),
            loc="outside lower center",
            ncols=2 * len(panels),
            frameon=False,
        )
    figure.savefig(path, dpi=200)


def main(source, folder):
    source, folder = Path(source), Path(folder)
    files = sorted(source.glob("[!._]*.txt*")) if source.is_dir() else [source]
    if not files:
        sys.exit(f"{source} holds no .txt or .txt.gz file")
    networks = {file.name.partition(".")[0]: folty.read(file, quiet=True) for file in files}
    folder.mkdir(exist_ok=True)
    for name, title, quantifiers, grid in BY_NETWORK + BY_WINDOW:
        table = sweep(networks, quantifiers, grid)
        table.write_csv(folder / f"{name}.csv")
        panels = {title: table}
        if grid is TRENDS:
            panels = {f"{title}, {file}": table.filter(file=file).drop("file") for file in networks}
        draw(panels, folder / f"{name}.png")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except folty.FoltyError as error:
        sys.exit(f"error: {error}")
