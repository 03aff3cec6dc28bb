"""All that acts: campaigns, the system builder, the LAMMPS driver and cluster submission."""

import lazy_loader

# Every LAMMPS process and `nanovisc --help` pass through here, so nothing is imported before use.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [
    "Campaign",
    "Point",
    "Status",
    "StressSeries",
    "create_campaign",
    "flow_main",
    "open_campaign",
]
