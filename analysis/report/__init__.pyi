from ._comparison import write_comparison_report as write_comparison_report
from ._contents import (
    CellPicture as CellPicture,
    Failure as Failure,
    JobCounts as JobCounts,
    ParticlePicture as ParticlePicture,
    PointDetail as PointDetail,
    ReportContents as ReportContents,
    Trace as Trace,
    cautions as cautions,
)
from ._page import write_fit_report as write_fit_report, write_report as write_report
