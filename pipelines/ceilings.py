"""The sizes past which a run is taken for a slip of the pen."""

from dataclasses import dataclass, fields

from survey.errors import SurveyError


@dataclass(frozen=True)
class Ceilings:
    """A run is refused if a stage would pass one of these. Memory is that of one task."""

    max_cells: float = 1e11
    max_sequences: int = 20_000
    max_disk_gb: float = 1000.0
    max_memory_gb: float = 16.0

    def __post_init__(self) -> None:
        for field in fields(self):
            if not getattr(self, field.name) > 0:
                raise SurveyError(f"--{field.name.replace('_', '-')} must be a number above zero")
