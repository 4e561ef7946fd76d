"""Figures, tables, sliders and numbers for prose, as a page shows them."""

import base64
import html
import io
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from epicore.publish import _rerun
from epicore.publish._markdown import number, parameter_rows, pipe_table
from epicore.publish._records import emit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI = 200
_FRAME_DPI = 150
_PIXELS_PER_INCH = 112


def glue(**values: Any) -> None:
    """Offer values to the page's prose, where ``{{ name }}`` or ``{{ name:.2f }}`` shows one."""
    plain = {
        name: value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        for name, value in values.items()
    }
    # A comment shows nothing, yet gives nbval the values to compare.
    listing = "; ".join(f"{name} = {number(value)}" for name, value in plain.items())
    emit("glue", {"text/html": f"<!-- {html.escape(listing)} -->"}, values=plain)


def figure(fig: "Figure", name: str, *, caption: str, alt: str, remark: str = "") -> None:
    """Show a figure and close it.

    Parameters
    ----------
    fig
        The Matplotlib figure.
    name
        Its name on the page, in letters, digits, dots and hyphens, such as ``"figure-1"``.
    caption
        What is drawn, in Markdown that is true for any parameters.
    alt
        What it looks like at the paper's parameters, for a reader who cannot see it. Under other
        parameters the caption takes its place.
    remark
        What it shows at the paper's parameters. It follows the caption, and only under those.
    """
    _check_labels(name, alt)
    caption, alt = _captioned(caption, remark), _described(caption, alt)
    image, size, spills = _png(fig, _DPI)
    fields = {"name": name, "caption": caption, "alt": alt, "spills": spills, **size}
    emit("figure", {"image/png": image, "text/plain": alt}, {"alt": alt, **size}, **fields)
    emit("caption", {"text/markdown": caption})


def table(rows: Iterable[Mapping[str, Any]], *, caption: str = "", remark: str = "") -> None:
    """Show a table, given a mapping from column heading to value for each row.

    `None` is shown as a dash, and a column that holds nothing else is left out.
    `caption` and `remark` are as for :func:`figure`.
    """
    body = pipe_table(list(rows))
    emit("table", {"text/markdown": f"{_captioned(caption, remark)}\n\n{body}".strip()})


def parameter_table(params: Any) -> None:
    """Show the name, symbol, value, meaning and unit of each field of `params`."""
    table(parameter_rows(params))


def explorer(
    name: str,
    draw: Callable[[Any], "Figure"],
    values: Mapping[str, Any] | Sequence[Any],
    *,
    label: str,
    caption: str,
    alt: str,
    start: int = 0,
    remark: str = "",
) -> None:
    """Show a slider over figures that are drawn now, so that it needs no kernel and no network.

    Parameters
    ----------
    name, caption, alt, remark
        As for :func:`figure`.
    draw
        Makes the figure for one value.
    values
        The slider's stops: a mapping from each stop's text to its value, or just the values.
    label
        What the slider sets, in plain text.
    start
        The index of the stop shown first.
    """
    _check_labels(name, alt)
    stops = values if isinstance(values, Mapping) else {number(value): value for value in values}
    if not stops:
        raise ValueError(f"{name}: a slider needs at least one value")
    caption, alt = _captioned(caption, remark), _described(caption, alt)
    frames = {}
    for text, value in stops.items():
        image, size, _ = _png(draw(value), _FRAME_DPI)
        frames[str(text)] = f"data:image/png;base64,{image}"
    slider = _slider(frames, label, alt, min(start, len(frames) - 1), size)
    emit("explorer", {"text/html": slider, "text/plain": alt}, name=name, caption=caption)
    emit("caption", {"text/markdown": caption})


def _slider(frames: dict[str, str], label: str, alt: str, start: int, size: dict[str, int]) -> str:
    label, alt = html.escape(label), html.escape(" ".join(alt.split()))
    images = "".join(
        f'<img src="{source}" alt="{label}: {html.escape(text)}. {alt}" width="{size["width"]}" '
        f'height="{size["height"]}" style="display:{"block" if k == start else "none"};'
        'max-width:100%;height:auto">'
        for k, (text, source) in enumerate(frames.items())
    )
    texts = list(frames)
    script = (
        f"const box = this.closest('.ep-explorer'), text = {json.dumps(texts)}[this.value];"
        "box.querySelector('output').textContent = text;"
        "this.setAttribute('aria-valuetext', text);"
        "box.querySelectorAll('img').forEach("
        "(image, k) => image.style.display = k == this.value ? 'block' : 'none');"
    )
    return (
        f'<div class="ep-explorer"><label style="display:block">{label}: '
        f"<output>{html.escape(texts[start])}</output>"
        f'<input type="range" min="0" max="{len(texts) - 1}" value="{start}" autocomplete="off" '
        f'style="display:block;width:100%;max-width:{size["width"]}px" '
        f'oninput="{html.escape(script)}"></label>{images}</div>'
    )


def _check_labels(name: str, alt: str) -> None:
    if not re.fullmatch(r"[\w.-]+", name, re.ASCII):
        raise ValueError(f"figure name {name!r}: use letters, digits, dots and hyphens")
    if not alt.strip():
        raise ValueError(f"{name}: a figure needs alt text")


def _captioned(caption: str, remark: str) -> str:
    return caption if _rerun.active() else f"{caption} {remark}".strip()


def _described(caption: str, alt: str) -> str:
    if not _rerun.active():
        return alt
    return re.sub(r"[*$`\\{}]", "", caption).strip() or "A figure for your parameters."


def _png(fig: "Figure", dpi: int) -> tuple[str, dict[str, int], bool]:
    """The image, its size on the page, and whether the canvas had to grow to hold its labels."""
    import matplotlib.pyplot as plt
    from PIL import Image

    def render(**options: Any) -> Image.Image:
        buffer = io.BytesIO()
        fig.savefig(buffer, format="tiff", dpi=dpi, **options)
        return Image.open(buffer).convert("RGB")

    image = render()
    canvas = fig.bbox_inches.padded(0.03)
    spills = not all(canvas.contains(*corner) for corner in fig.get_tightbbox().get_points())
    if spills:
        image = render(bbox_inches="tight", pad_inches=0.04)
    plt.close(fig)
    buffer = io.BytesIO()
    # A palette makes the file a third of the size. This method keeps the white exactly white.
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(buffer, "png")
    width, height = (round(side / dpi * _PIXELS_PER_INCH) for side in image.size)
    return base64.b64encode(buffer.getvalue()).decode(), {"width": width, "height": height}, spills
