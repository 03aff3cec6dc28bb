from .campaign import (
    CAMPAIGN_FILE as CAMPAIGN_FILE,
    CampaignSpec as CampaignSpec,
    PointSpec as PointSpec,
    read_campaign as read_campaign,
)
from .cell import CUBE as CUBE, OpenCell as OpenCell, least_edge_A as least_edge_A
from .flow import Flow as Flow, plan_flow as plan_flow
from .schema import (
    DEFAULT_METHOD as DEFAULT_METHOD,
    FORMAT_VERSION as FORMAT_VERSION,
    SHORTEST_SERIES_PS as SHORTEST_SERIES_PS,
    Numerics as Numerics,
    Run as Run,
    Whole as Whole,
)
from .statepoint import StatePoint as StatePoint
