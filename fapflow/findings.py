"""What is wrong with an input, in words that let its owner mend it."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import polars as pl

EXAMPLE_ROWS = 5
_EXAMPLE_CHARACTERS = 80

Severity = Literal["error", "warning"]


@dataclass(frozen=True)
class Finding:
    """One kind of problem in one file, with its count and its first rows."""

    severity: Severity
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


class Findings(list[Finding]):
    """Collects problems, so that one run reports them all."""

    def add(
        self,
        severity: Severity,
        code: str,
        file: str,
        rows: "pl.DataFrame",
        message: str,
        remedy: str,
        column: str | None = None,
        most: int = EXAMPLE_ROWS,
    ) -> None:
        """Note a problem that `rows` have, if there are any. The first `most` of them are shown."""
        if rows.height:
            shown = examples(rows, most)
            self.append(Finding(severity, code, file, message, remedy, column, rows.height, shown))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note an InputError that ends the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.extend(error.findings)

    @property
    def has_errors(self) -> bool:
        return any(finding.severity == "error" for finding in self)

    def raise_errors(self) -> None:
        if self.has_errors:
            raise InputError(*sorted(self, key=lambda finding: finding.severity))


def examples(rows: "pl.DataFrame", most: int = EXAMPLE_ROWS) -> tuple[dict[str, Any], ...]:
    """The first rows, as short JSON values."""
    return tuple({k: _plain(v) for k, v in row.items()} for row in rows.head(most).to_dicts())


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    text = str(value)
    return text if len(text) <= _EXAMPLE_CHARACTERS else text[:_EXAMPLE_CHARACTERS] + "..."


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that `word` is most likely a misspelling of."""
    return next(iter(get_close_matches(word.casefold(), list(choices), 1, cutoff)), None)
