from .cache import cache_directory as cache_directory
from .compiler import SERIAL_HEADERS as SERIAL_HEADERS, find_compiler as find_compiler
from .plugin import (
    RELEASE_NAME as RELEASE_NAME,
    FastPath as FastPath,
    SiteLammps as SiteLammps,
    ensure_plugin as ensure_plugin,
)
