from .campaign import (
    Campaign as Campaign,
    create_campaign as create_campaign,
    flow_main as flow_main,
    open_campaign as open_campaign,
)
from .point import Point as Point, StressSeries as StressSeries
from .status import (
    Status as Status,
    cost_sentence as cost_sentence,
    flow_lines as flow_lines,
    problem_lines as problem_lines,
)
