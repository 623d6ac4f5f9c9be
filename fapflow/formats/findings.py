"""What is wrong with an input, in words that let its owner mend it."""

from dataclasses import dataclass
from typing import Any, Literal

EXAMPLE_ROWS = 5


@dataclass(frozen=True)
class Finding:
    """One kind of problem in one file, with its count and its first rows."""

    severity: Literal["error", "warning"]
    code: str
    file: str
    message: str
    remedy: str
    column: str | None = None
    count: int = 1
    # Plain JSON values. The key "row" is the row number that an editor or a spreadsheet shows.
    rows: tuple[dict[str, Any], ...] = ()

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, self.column and f"column {self.column}"]))
        count = f" ({self.count:,} cases)" if self.count > 1 else ""
        lines = [f"{self.severity}: {place}{': ' if place else ''}{self.message}{count}"]
        for row in self.rows:
            number = f"row {row['row']}: " if row.get("row") is not None else ""
            lines.append(f"    {number}" + ", ".join(f"{k}={v!r}" for k, v in row.items() if k != "row"))
        return "\n".join([*lines, f"    {self.remedy}"])


class InputError(ValueError):
    """Bad input or usage. `findings` lists every problem found, warnings included."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__(*findings)
        self.findings = findings

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))


def input_error(code: str, file: object, message: str, remedy: str, column: str | None = None) -> InputError:
    """An error with one finding. `file` is empty where no file is at fault."""
    return InputError(Finding("error", code, str(file), message, remedy, column))
