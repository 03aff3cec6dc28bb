from ._fit import IMAGE_CLEARANCE_A as IMAGE_CLEARANCE_A, check_fit as check_fit
from ._shapes import BARE as BARE, Shape as Shape, solve_shape as solve_shape
from ._surfaces import check_surface as check_surface
from ._system import System as System, build_system as build_system, polarity as polarity
