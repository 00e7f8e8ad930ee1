"""Draw notebooks/figures/: a block diagram of each paper's network, with its default settings.

    python tools/draw_architectures.py

The numbers in circles and the symbols are those of the equations in
notebooks/03_five_architectures.ipynb.
"""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Rectangle

FOLDER = Path(__file__).resolve().parents[1] / "notebooks/figures"

# Lengths are in inches.
WIDTH = 1.6
HEIGHT = 1.05
COLUMN = 2.0
ROW = 1.5
MARGIN = 0.25
COPY_OFFSET = 0.05
DOTS_PER_INCH = 110

INK = "#22272e"
DATA = "#eeeeee"
ACROSS_SITES = "#fde3c0"
ALONG_TIME = "#d3e5f7"
OTHER = "#dcefd6"


class Block(NamedTuple):
    """One stage of a network. `shape` is that of its output, and rows count from the top."""

    column: int
    row: int
    title: str
    detail: str
    shape: str
    colour: str
    equation: int | None = None
    has_copies: bool = False  # with weights of their own

    @property
    def centre(self) -> tuple[float, float]:
        return self.column * COLUMN, -self.row * ROW


class Diagram(NamedTuple):
    """Paths through blocks. An arrow leads from each block of a path to the next."""

    name: str
    paths: list[list[Block]]


def window(column: int, row: int) -> Block:
    return Block(column, row, "Window", "scaled, gaps filled", "T × N × F", DATA)


def output(column: int, row: int, equation: int, detail: str = "for each site") -> Block:
    return Block(column, row, "Linear output", detail, "H × N", OTHER, equation)


def gat_bilstm() -> Diagram:
    graph = Block(2, 0, "Learned graph", "between 0 and 1", "N × N", ACROSS_SITES, 1)
    attention = Block(
        1,
        1,
        "Graph attention",
        "K heads; a weight\nfor each variable",
        "T × N × KF",
        ACROSS_SITES,
        2,
    )
    mix = Block(2, 1, "Mix the sites", "by the normalised\ngraph", "T × N × KF", ACROSS_SITES, 3)
    bilstm = Block(3, 1, "BiLSTM", "two final states", "N × 2U", ALONG_TIME, 4)
    main = [window(0, 1), attention, mix, bilstm, output(4, 1, 5)]
    return Diagram("gat_bilstm", [main, [graph, attention], [graph, mix]])


def gat_alstm() -> Diagram:
    inputs = window(0, 1)
    graph = Block(0, 0, "Fixed graph", "nearest neighbours", "N × N", DATA)
    attention = Block(
        1, 0, "Graph attention", "one for each\nof the T steps", "T × N × C", ACROSS_SITES, 1, True
    )
    join = Block(1, 1, "Concatenate", "a skip connection", "T × N × (C + F)", OTHER, 2)
    lstm = Block(2, 1, "LSTM", "every step's state", "T × N × U", ALONG_TIME, 3)
    pool = Block(3, 1, "Time attention", "match with the\nlast state", "N × U", ALONG_TIME, 4)
    main = [inputs, attention, join, lstm, pool, output(4, 1, 5)]
    return Diagram("gat_alstm", [main, [graph, attention], [inputs, join]])


def emd_bilstm_avrami() -> Diagram:
    power = Block(0, 0, "Power", "the last 128 steps", "128 × N", DATA)
    emd = Block(1, 0, "EMD", "4 modes, 1 residue;\nthe last T steps", "T × N × 5", ALONG_TIME, 1)
    speed = Block(0, 1, "Wind speed", "last measured\n(or H forecasts)", "1 × N", DATA)
    curve = Block(1, 1, "Avrami curve", "fitted beforehand", "1 × N", OTHER, 2)
    join = Block(
        2, 0, "Concatenate", "one component,\nand the estimate", "T × N × 2", OTHER, 3, True
    )
    bilstm = Block(3, 0, "BiLSTM", "one for each\ncomponent", "N × 2U", ALONG_TIME, 3, True)
    main = [power, emd, join, bilstm, output(4, 0, 4, "summed over\nthe components")]
    return Diagram("emd_bilstm_avrami", [main, [speed, curve, join]])


def s2sae_bilstm() -> Diagram:
    stage = "BiLSTM, ReLU,\ndropout"
    main = [
        window(0, 0),
        Block(1, 0, "Encoder 1", stage, "T × N × 2U", ALONG_TIME, 1),
        Block(2, 0, "Encoder 2", stage, "T × N × U", ALONG_TIME, 1),
        Block(3, 0, "Encoder 3", "the same, but\nfinal states only", "N × U/2", ALONG_TIME, 2),
        Block(4, 0, "Repeat", "the code, for each\nstep ahead", "H × N × U/2", OTHER, 3),
        Block(
            4, 1, "Decoder 1", "the same; it starts\nfrom the code", "H × N × U/2", ALONG_TIME, 3
        ),
        Block(3, 1, "Decoder 2", stage, "H × N × U", ALONG_TIME, 3),
        Block(2, 1, "Decoder 3", stage, "H × N × 2U", ALONG_TIME, 3),
        output(1, 1, 4, "for each step\nand site"),
    ]
    return Diagram("s2sae_bilstm", [main])


def attention_bilstm() -> Diagram:
    select = Block(0, 1, "Selection", "by correlation\nwith the target", "T × N × F′", OTHER, 1)
    first = Block(1, 1, "BiLSTM", "and dropout", "T × N × 2U", ALONG_TIME, 2)
    weigh = Block(1, 0, "Feature attention", "a weight for each\nunit", "T × N × 2U", OTHER, 3)
    add = Block(2, 0, "Add", "a residual link", "T × N × 2U", OTHER, 3)
    second = Block(3, 0, "BiLSTM", "and dropout", "T × N × 2U", ALONG_TIME, 4)
    pool = Block(4, 0, "Time attention", "a weight for each\nstep", "N × 2U", ALONG_TIME, 5)
    main = [window(0, 0), select, first, weigh, add, second, pool, output(4, 1, 6)]
    return Diagram("attention_bilstm", [main, [first, add]])


def draw_block(ax: Axes, block: Block) -> Rectangle:
    """Draw a block, and return its outline, at which arrows end."""
    x, y = block.centre
    left = x - WIDTH / 2
    bottom = y - HEIGHT / 2
    offsets = [2 * COPY_OFFSET, COPY_OFFSET, 0] if block.has_copies else [0]
    for offset in offsets:
        corner = (left + offset, bottom + offset)
        outline = ax.add_patch(Rectangle(corner, WIDTH, HEIGHT, fc=block.colour, ec=INK, lw=0.8))

    centred = {"ha": "center", "va": "center", "color": INK}
    ax.text(x, y + HEIGHT / 3, block.title, size=10.5, weight="bold", **centred)
    ax.text(x, y, block.detail, size=9.5, **centred)
    ax.text(x, y - HEIGHT / 3, block.shape, size=10.5, style="italic", **centred)
    if block.equation:
        circle = {"boxstyle": "circle, pad=0.2", "fc": "white", "ec": INK, "lw": 0.8}
        ax.text(left, bottom + HEIGHT, str(block.equation), size=10, bbox=circle, **centred)
    return outline


def draw(diagram: Diagram) -> Figure:
    blocks = sorted({block for path in diagram.paths for block in path})
    width = max(block.column for block in blocks) * COLUMN + WIDTH + 2 * MARGIN
    height = max(block.row for block in blocks) * ROW + HEIGHT + 2 * MARGIN
    left = -WIDTH / 2 - MARGIN
    top = HEIGHT / 2 + MARGIN
    figure = Figure(figsize=(width, height))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(left, left + width), ylim=(top - height, top))
    ax.set_axis_off()

    outlines = {block: draw_block(ax, block) for block in blocks}
    for path in diagram.paths:
        for start, end in pairwise(path):
            arrow = FancyArrowPatch(
                start.centre,
                end.centre,
                patchA=outlines[start],
                patchB=outlines[end],
                arrowstyle="-|>",
                mutation_scale=14,
                color=INK,
            )
            ax.add_patch(arrow)
    return figure


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for describe in (gat_bilstm, gat_alstm, emd_bilstm_avrami, s2sae_bilstm, attention_bilstm):
        diagram = describe()
        draw(diagram).savefig(FOLDER / f"{diagram.name}.png", dpi=DOTS_PER_INCH)
