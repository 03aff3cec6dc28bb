from ._api import (
    Campaign as Campaign,
    Point as Point,
    Status as Status,
    StressSeries as StressSeries,
    create_campaign as create_campaign,
    flow_main as flow_main,
    open_campaign as open_campaign,
)
