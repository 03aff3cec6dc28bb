from ._design import choose_points as choose_points, surface_error as surface_error
from ._equation import signed_parts as signed_parts
from ._fit import fit_viscosity as fit_viscosity
from ._identify import nominal_levels as nominal_levels
from ._layer_fit import LayerFit as LayerFit, fit_layer as fit_layer
from ._layer_model import LayerModel as LayerModel
from ._layer_summary import layer_as_dict as layer_as_dict, layer_as_text as layer_as_text
from ._model import (
    Prediction as Prediction,
    ViscosityModel as ViscosityModel,
    load_model as load_model,
)
from ._observations import needed_columns as needed_columns
from ._result import Fit as Fit
from ._rows import (
    name_points as name_points,
    row_labels as row_labels,
    rows_where as rows_where,
    with_known_headers as with_known_headers,
)
from ._scope import rows_of as rows_of
from ._shipped import FITTED_TABLES as FITTED_TABLES, shipped_results as shipped_results
from ._summary import as_dict as as_dict, as_text as as_text
from ._terms import FACTORS as FACTORS, TERMS as TERMS, VARIABLES as VARIABLES, Array as Array
from ._verdict import (
    LARGEST_ERROR as LARGEST_ERROR,
    LARGEST_UNCONVERGED_SHARE as LARGEST_UNCONVERGED_SHARE,
)
from ._wording import (
    CRITERIA as CRITERIA,
    HUANG_TOLERANCE as HUANG_TOLERANCE,
    SYMBOLS as SYMBOLS,
    against_huang as against_huang,
    baseline_name as baseline_name,
    beside_eq5 as beside_eq5,
    huang_coefficients as huang_coefficients,
    interval as interval,
    number as number,
    selection_sentence as selection_sentence,
    span as span,
    term_list as term_list,
)
