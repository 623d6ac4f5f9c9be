import polars as pl

from fapflow.model.changes import change_list

COLUMNS = ["trx_id", "sector_id", "role", "previous_channel", "channel", "previous_bsic", "bsic"]
PLAN = pl.DataFrame(
    [
        ("same", "A", "BCCH", 1, 1, 9, 9),
        ("retuned", "A", "TCH", 3, 4, 9, 9),
        ("added", "A", "TCH", None, 6, 9, 9),
        ("recoded tch", "B", "TCH", 5, 5, 9, 10),
        ("recoded", "B", "BCCH", 2, 2, 9, 10),
        ("both", "C", "BCCH", 2, 3, None, 11),
    ],
    COLUMNS,
    orient="row",
).with_columns(
    site_id="sector_id", changed=(pl.col("channel") != pl.col("previous_channel")).fill_null(False)
)


def test_each_piece_of_work_is_listed_once():
    assert change_list(PLAN).select("trx_id", "change").rows() == [
        ("retuned", "channel"),
        ("added", "new"),
        ("recoded", "bsic"),
        ("both", "channel and bsic"),
    ]


def test_a_plan_without_bsics():
    assert change_list(PLAN.drop("bsic", "previous_bsic"))["change"].to_list() == [
        "channel",
        "new",
        "channel",
    ]
