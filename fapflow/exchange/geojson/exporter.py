"""A plan as a FeatureCollection of RFC 7946."""

import json
from pathlib import Path

import polars as pl

from fapflow.exchange.exporting import verdict_line
from fapflow.exchange.sector_features import Features
from fapflow.exchange.sector_shapes import outlines
from fapflow.model.evaluation import Evaluation
from fapflow.network.network import Network


def export_map(network: Network, evaluation: Evaluation, features: Features, path: Path) -> dict[Path, bytes]:
    rings = outlines(features.wedges, "[{},{}]", ",")
    # A layer of one geometry type opens as one layer in a GIS.
    is_cut = (rings.list.len() > 1).any()
    kind, start, end = ("MultiPolygon", "[[[", "]]]") if is_cut else ("Polygon", "[[", "]]")
    lines = features.properties.select(
        pl.concat_str(
            pl.lit('{"type":"Feature","properties":'),
            pl.struct(pl.all()).struct.json_encode(),
            pl.lit(f',"geometry":{{"type":"{kind}","coordinates":{start}'),
            pl.lit(rings.list.join("]],[[")),
            pl.lit(end + "}}"),
        ).str.join(",\n")
    ).item()
    head = {
        "type": "FeatureCollection",
        "name": network.name,
        "description": verdict_line(evaluation),
        "deployable": evaluation.deployable,
        "input_hash": network.input_hash,
        "sectors_without_position": features.unplaced,
    }
    return {path: f'{json.dumps(head).removesuffix("}")}, "features": [\n{lines}\n]}}\n'.encode()}
