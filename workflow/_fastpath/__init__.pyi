from .cache import cache_directory as cache_directory
from .compiler import find_compiler as find_compiler
from .plugin import ensure_plugin as ensure_plugin
