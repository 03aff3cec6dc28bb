"""The quadratic model of relative viscosity in volume fraction, temperature and sphericity."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["Fit", "Prediction", "ViscosityModel", "fit_viscosity", "load_model"]
