"""Putting the page together, and writing it."""

import base64
import re
from importlib.resources import files
from pathlib import Path

import jinja2
import matplotlib.style

from nanovisc.analysis._files import write_atomically
from nanovisc.analysis.regression import _wording
from nanovisc.analysis.report import _tables
from nanovisc.analysis.report._answer import answer
from nanovisc.analysis.report._contents import ReportContents
from nanovisc.analysis.report._drawing import STYLE
from nanovisc.analysis.report._evidence import draw_evidence
from nanovisc.analysis.report._gallery import Picture, draw_gallery
from nanovisc.analysis.report._methods import runs_by_state
from nanovisc.analysis.report._particles import draw_particles
from nanovisc.analysis.report._results import Results

MAX_FAILURES = 100


def write_report(contents: ReportContents, directory: Path) -> Path:
    """Write `directory`/report.html, and its figures under `directory`/figures."""
    results = Results.of(contents.results, contents.fit)
    with matplotlib.style.context(["default", STYLE]):
        gallery = draw_gallery(results, contents.fit)
        evidence = draw_evidence(contents.points, results)
    particles = draw_particles(contents.particles)
    page = _template().render(
        contents=contents,
        fit=contents.fit,
        results=results,
        answer=answer(contents, results),
        tables=_all_tables(contents, results),
        gallery=gallery,
        particles=particles,
        evidence=evidence,
        failures=list(contents.progress.failures)[:MAX_FAILURES],
        wording=_wording,
    )
    drawn = [*gallery.values(), *particles, *(card.picture for card in evidence if card.picture)]
    _write_figures(drawn, directory / "figures")
    path = directory / "report.html"
    write_atomically(path, page.encode(errors="replace"))
    return path


def _all_tables(contents: ReportContents, results: Results) -> dict[str, _tables.Table]:
    tables = {"water": _tables.water_table(results), "nanofluid": _tables.nanofluid_table(results)}
    if states := runs_by_state(results):
        tables["methods"] = _tables.method_table(states)
    if not results.ratios.empty:
        tables["rivals"] = _tables.rival_table(results, contents.fit)
    if fit := contents.fit:
        tables["coefficients"] = _tables.coefficient_table(fit)
        tables["surfaces"] = _tables.surface_table(fit)
        tables["steps"] = _tables.step_table(fit)
        tables["subsets"] = _tables.subset_table(fit)
    return tables


def _template() -> jinja2.Template:
    folder = files("nanovisc.templates") / "report"
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (folder / name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(data_uri=_data_uri, typeset=_typeset)
    return environment.get_template("report.html.j2")


def _data_uri(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _typeset(text: str) -> str:
    """True minus signs, and no line break between a number and its unit."""
    signed = re.sub(r"(?<![\w.])-(?=\s?\d)", "−", text)
    return re.sub(r"(?<=\d) (?=K\b|mPa)", "\N{NO-BREAK SPACE}", signed)


def _write_figures(pictures: list[Picture], folder: Path) -> None:
    """Figures of an earlier report go, so none is out of date. Other files stay."""
    folder.mkdir(parents=True, exist_ok=True)
    current = {f"{picture.name}.svg": picture.svg for picture in pictures}
    for name, svg in current.items():
        write_atomically(folder / name, svg + _signature(name))
    for path in folder.glob("*.svg"):
        if path.name not in current and _is_ours(path):
            path.unlink(missing_ok=True)


def _is_ours(path: Path) -> bool:
    """A renamed copy is the user's: the signature holds the name."""
    return path.is_file() and path.read_bytes().endswith(_signature(path.name).encode())


def _signature(name: str) -> str:
    return f"<?nanovisc {name} is replaced by the next report?>\n"
