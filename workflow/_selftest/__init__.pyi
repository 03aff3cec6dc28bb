from .bench import bench_states as bench_states, time_beside_stock as time_beside_stock
from .bench_node import time_node as time_node
from .doctor import examine as examine
from .validate import energy_checks as energy_checks, property_checks as property_checks
