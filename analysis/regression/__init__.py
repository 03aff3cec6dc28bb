"""Models of relative viscosity: the quadratic of Huang et al., and the layer model."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [
    "Fit",
    "LayerFit",
    "LayerModel",
    "Prediction",
    "ViscosityModel",
    "fit_layer",
    "fit_viscosity",
    "load_model",
]
