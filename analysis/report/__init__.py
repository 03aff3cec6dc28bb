"""A campaign's report: one self-contained page, with its figures also as files. Internal."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__: list[str] = []
