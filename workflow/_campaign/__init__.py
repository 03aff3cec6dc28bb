"""The campaign file: reading it, checking it, and expanding it into state points."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
