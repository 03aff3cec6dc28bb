"""Whether a periodic cell resists a stretch along its axes more than a shear across them.

python benchmarks/stress_directions.py DIR...

A flow measures only the first. Green-Kubo gives both from one run, so its points show the effect
of a particle's images with no flow at all. Pure water is the control, and must give 1.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.stats import sem

from nanovisc.analysis.greenkubo import running_integral
from nanovisc.workflow._pipeline.creation import load_campaign
from nanovisc.workflow._pipeline.survey import survey_campaign
from nanovisc.workflow._simulation.methods import production_series
from nanovisc.workflow._store.segments import History

LAGS_PS = (2, 5)
BLOCKS = 20


def integrals(stresses: np.ndarray, series: dict) -> np.ndarray:
    """The running integral of three shear stresses at each lag, for each block of the run."""
    blocks = np.array_split(stresses, BLOCKS)
    curves = (running_integral(**series | {"pressures_bar": [block]}) for block in blocks)
    return np.array([np.interp(LAGS_PS, each.time_ps, each.viscosity_mPa_s) for each in curves])


def along_over_across(history: History) -> str:
    series = production_series([history])
    normal, shear = np.hsplit(series["pressures_bar"][0].astype(float), 2)
    along = integrals((normal - np.roll(normal, 1, axis=1)) / 2, series)
    across = integrals(shear, series)
    ratios = along.mean(axis=0) / across.mean(axis=0)
    errors = sem(along - ratios * across) / across.mean(axis=0)
    return ", ".join(f"{r:.3f} ± {e:.3f}" for r, e in zip(ratios, errors, strict=True))


if __name__ == "__main__":
    print(f"The running integral along the axes over that across them, at {LAGS_PS} ps")
    for name in sys.argv[1:]:
        for status in survey_campaign(load_campaign(Path(name))):
            for job in status.usable:
                if job.progress.production_ps and not status.point.state.flow:
                    print(f"{status.point.state.label}: {along_over_across(History(job.folder))}")
