from ._pressure.file import (
    SAME_INTERVAL as SAME_INTERVAL,
    PressureFile as PressureFile,
    read_pressure_file as read_pressure_file,
)
from ._pressure.options import PressureOptions as PressureOptions, duration_ps as duration_ps
from ._settings import (
    Section as Section,
    read_settings as read_settings,
    version as version,
    within as within,
)
from ._tables.derived import ABSOLUTE_COLUMNS as ABSOLUTE_COLUMNS, SOURCES as SOURCES
from ._tables.headers import list_headers as list_headers, recognise as recognise
from ._tables.layout import describe_lines as describe_lines
from ._tables.materials import usual_names as usual_names
from ._tables.quantities import QUANTITIES as QUANTITIES, squeeze as squeeze
from ._tables.table import Table as Table, read_table as read_table
from ._text import read_text as read_text
