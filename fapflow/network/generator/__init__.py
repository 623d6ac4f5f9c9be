"""Simulates a city network, for the demo, the tests and the benchmarks."""

import tomllib
from importlib.resources import files
from string import Template

import polars as pl

from fapflow.network.build import build_network
from fapflow.network.generator.tables import REPORTS_PER_SECTOR, simulate
from fapflow.network.network import Network
from fapflow.network.settings import Settings


def generate_tables(
    sectors: int, seed: int, reports_per_sector: int = REPORTS_PER_SECTOR
) -> dict[str, pl.DataFrame]:
    """The tables trxs, sectors, relations and interference. The same arguments give the same values."""
    return simulate(sectors, seed, reports_per_sector).tables


def generate_network(sectors: int, seed: int = 0) -> Network:
    """The network that `fapflow generate` writes, in memory."""
    settings = Settings.model_validate(tomllib.loads(settings_text(sectors, command="")))
    return build_network(**generate_tables(sectors, seed), settings=settings, name="generated")


def settings_text(sectors: int, command: str) -> str:
    template = Template(files(__package__).joinpath("network.toml").read_text("utf-8"))
    return template.substitute(command=command, time_limit=f"{max(10, sectors // 500):<13}")
