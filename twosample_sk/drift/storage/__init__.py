"""Detectors and monitors in files. The format is in docs/formats.md."""

from ._archive import (
    State as State,
    is_saved_file as is_saved_file,
    read_archive as read_archive,
    write_archive as write_archive,
)
from ._states import (
    column_state as column_state,
    restore_column as restore_column,
    restore_report as restore_report,
    restore_stretch as restore_stretch,
    restore_timeline as restore_timeline,
    stretch_state as stretch_state,
    timeline_state as timeline_state,
)
