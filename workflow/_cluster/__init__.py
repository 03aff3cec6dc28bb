"""Schedulers, signac-flow, and the chain of cluster jobs."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
