"""The workspace on disk: job folders, their segments, progress and locks."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
