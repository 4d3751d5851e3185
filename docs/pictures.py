"""Makes the manual's pictures again: `python docs/pictures.py [STUDY ...]`.

Each is a figure of the workflow or the top of an outlook's page, made small. Run the
studies first, in the working directory.
"""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import FloatRect, sync_playwright

# For each study's name: what makes its results, and each picture's figure.
PICTURES = {
    "western_us": (
        "the tutorial, up to its outlook for July 2020",
        {name: name for name in ("outlook", "prediction")},
    ),
    "west_us": (
        "the western US study, with a jackknife, a bootstrap and a projection",
        {name: name for name in ("jackknife", "intervals", "binary")},
    ),
    "west_us_monthly": (
        "the study of docs/forecast.md",
        {"season": "projection_summer"},
    ),
}
WIDTH, COLOURS = 1000, 96


def top_of(page: Path) -> io.BytesIO:
    """Return a PNG of an outlook's page down to the end of its map, from the Chromium on PATH."""
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        tab.set_viewport_size({"width": WIDTH, "height": 640})
        tab.goto(page.resolve().as_uri())
        tab.wait_for_selector("#cell dd:not(:empty)")
        bottom = tab.locator(".frame").evaluate("frame => frame.getBoundingClientRect().bottom")
        top: FloatRect = {"x": 0, "y": 0, "width": WIDTH, "height": bottom + 12}
        return io.BytesIO(tab.screenshot(full_page=True, clip=top))


def shrink(figure: Path | io.BytesIO, picture: Path) -> None:
    with Image.open(figure) as image:
        small = image.convert("RGB")
    small.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
    small.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(picture, optimize=True)


def main() -> None:
    for study in sys.argv[1:] or PICTURES:
        source, pictures = PICTURES[study]
        folder = Path("results", study, "figures")
        if not folder.is_dir():
            print(f"Skipped {study}: there is no {folder}. It comes from {source}.")
            continue
        for name, figure in pictures.items():
            page = folder.with_name("outlook.html")
            drawn = top_of(page) if figure == "outlook" else folder / f"{figure}.png"
            shrink(drawn, Path(__file__).with_name(f"{name}.png"))


if __name__ == "__main__":
    main()
