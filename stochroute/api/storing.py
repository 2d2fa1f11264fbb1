"""Which format a file's ending asks for, so that nothing is written under a false name."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from stochroute.api.summarising import summarised
from stochroute.errors import InputError
from stochroute.instances.files import FORMAT, replacing, write_json, write_text
from stochroute.records import Comparison, Experiment, Record, Study
from stochroute.reports import experiment
from stochroute.reports.geojson import as_geojson
from stochroute.reports.spreadsheet import as_text, as_workbook

log = logging.getLogger("stochroute")

TABLES = (".csv", ".tsv", ".xlsx")
PAPERS = {".md": experiment.as_markdown, ".tex": experiment.as_latex}
PAGES = (".html", ".htm")
PICTURES = (".png", ".svg", ".pdf")

_NEVER_WRITTEN = {
    "for a table, use .xlsx or .csv": (".xls", ".xlsm", ".xlsb", ".ods", ".numbers", ".parquet", ".feather"),
    "for a picture, use .png, .svg or .pdf": (".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".webp", ".eps", ".ps"),
    "for a report, use .html": (".doc", ".docx", ".odt", ".rtf", ".ppt", ".pptx"),
    "use .json": (".zip", ".gz", ".bz2", ".xz", ".7z", ".tar", ".pkl", ".pickle", ".npy", ".npz", ".h5", ".sqlite"),
}
"""Endings of binary formats, by the advice for each."""
_OTHER_TEXT = (".xml", ".vrp", ".tsp", ".sol", ".mps", ".lp", ".md", ".tex", ".toml", ".geojson", ".gpx", ".kml")
"""JSON under one of these endings is read back, since readers go by the content. Other programs would not open it."""
_NO_GEOJSON = "GeoJSON needs one result's routes, for tables with latitudes, and for smtwap with --show-routes"


def check_ending(path: Path) -> None:
    """Refuse the ending of a well-known binary format that is never written."""
    for advice, endings in _NEVER_WRITTEN.items():
        if path.suffix.lower() in endings:
            raise InputError(f"{path}: {path.suffix} files are not written; {advice}")


def store(records: Sequence[Record], path: Path) -> None:
    """Write results as the path's ending says: as a table, a page, a picture, or else JSON."""
    from stochroute.api.showing import plot, report

    ending = path.suffix.lower()
    runs = [each for each in records if isinstance(each, Comparison | Study)]
    if runs and (ending in PAPERS or (ending in PICTURES and len(runs) > 1)):
        records = [summarised(runs)]
    if ending in PAPERS and isinstance(records[0], Experiment):
        write_text(PAPERS[ending](records[0]), path)
    elif ending == ".xlsx":
        with replacing(path) as draft:
            draft.write_bytes(as_workbook(records))
    elif ending in TABLES:
        write_text(as_text(records, "\t" if ending == ".tsv" else ","), path)
    elif ending in PAGES:
        report(list(records), path)
    elif ending in PICTURES:
        plot(records[0], path)
    elif ending == ".geojson" and len(records) == 1 and (routes := as_geojson(records[0])):
        write_json(routes, path)
    else:
        store_json(as_data(records), path)


def store_json(data: dict[str, Any], path: Path) -> None:
    """Write JSON, with a warning if the path's ending is that of another text format."""
    check_ending(path)
    write_json(data, path)
    if path.suffix.lower() in _OTHER_TEXT:
        cause = _NO_GEOJSON if path.suffix.lower() == ".geojson" else f"this cannot be written as {path.suffix}"
        log.warning(f"{path}: holds JSON, since {cause}; a better ending is .json.")


def as_data(records: Sequence[Record]) -> dict[str, Any]:
    """The content of the results' JSON file. Only comparisons come several at once."""
    stored = [record.to_dict() for record in records]
    return stored[0] if len(stored) == 1 else {"format": FORMAT, "kind": "comparisons", "comparisons": stored}
