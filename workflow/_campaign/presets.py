"""Starting a campaign folder from a preset."""

from pathlib import Path

from nanovisc.analysis import InputError
from nanovisc.analysis._files import write_atomically
from nanovisc.workflow._campaign.campaign import CAMPAIGN_FILE
from nanovisc.workflow._templates import render


def write_preset(
    directory: Path, preset: str, forcefield: str | None, method: str | None = None
) -> None:
    """Write `campaign.toml` and `project.py`. An existing campaign is never replaced."""
    path = directory / CAMPAIGN_FILE
    text = render(f"presets/{preset}.toml.j2", forcefield=forcefield, method=method)
    if path.exists() and path.read_bytes() != text.encode():
        raise InputError(f"{path} exists already: edit it, or choose another folder.")
    directory.mkdir(parents=True, exist_ok=True)
    write_atomically(path, text)
    if not (directory / "project.py").exists():
        write_atomically(directory / "project.py", render("presets/project.py.j2"))
