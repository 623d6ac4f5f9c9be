"""How long a search may run, and how far it has come."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    """Seconds or iterations. Only a search that counts iterations is repeatable."""

    seconds: float | None = None
    iterations: int | None = None

    def fraction(self, seconds: float, iterations: int) -> float:
        """The share that is spent."""
        return min(1.0, seconds / self.seconds if self.seconds else iterations / (self.iterations or 1))


@dataclass(frozen=True)
class Progress:
    fraction: float
    seconds: float
    iteration: int
    # Of the best plan so far.
    interference: float
    violations: int
