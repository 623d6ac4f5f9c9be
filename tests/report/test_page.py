import math
import random

import polars as pl
import pytest

from fapflow.report import page as page_module
from fapflow.report.blocks import Section, Table, Verdict
from fapflow.report.page import render_page
from tests.browser import PATIENCE_MS, card, table_rows


def page_of(*blocks):
    return render_page("Title", "", Verdict("neutral", "Verdict"), [Section("Section", blocks)])


def test_a_table_pages_sorts_and_filters(opened):
    rows = pl.DataFrame(
        {"Id": [f"S{n}" for n in range(40)], "Cost": [None, *(n**3 / 2 for n in range(1, 40))]}
    )
    with opened(page_of(Table("Costs", rows, decimals={"Cost": 1}))) as page:
        table = card(page, "Costs")
        table.get_by_label("Next page").click()
        assert table_rows(page, "Costs")[0] == ["S15", "1,687.5"]
        assert table.locator("output").inner_text() == "16–30 of 40"

        table.get_by_role("button", name="Cost").click()
        assert table_rows(page, "Costs")[0] == ["S1", "0.5"]
        table.get_by_role("button", name="Cost").click()
        table.get_by_label("Rows per page").select_option("100")
        assert [row[0] for row in table_rows(page, "Costs")] == [f"S{n}" for n in reversed(range(40))]

        table.get_by_role("button", name="Id").click()
        table.get_by_label("Filter").fill("s3")
        assert [row[0] for row in table_rows(page, "Costs")] == ["S3", *(f"S{n}" for n in range(30, 40))]
        table.get_by_label("Filter").fill("s3 nothing")
        assert table.locator("output").inner_text() == "0 of 0, filtered from 40"


@pytest.mark.parametrize("decimals", range(4))
def test_figures_are_rounded_as_in_the_text_around_them(decimals):
    draw = random.Random(decimals)
    values = [0.0, -0.0, -1e-9, 2.675, 0.125, 1e300, -math.inf, math.inf]
    values += [(draw.randint(-(10**5), 10**5) + 0.5) / 10**decimals for _ in range(500)]
    values += [draw.gauss(0, 1) * 10 ** draw.randint(-4, 17) for _ in range(500)]
    shown = page_module._texts(pl.Series("Cost", [*values, None, math.nan]), decimals)
    assert shown.to_list() == [*(f"{value:z,.{decimals}f}" for value in values), "", ""]
    assert shown.name == "Cost"
    for count in 0, 2:
        assert (
            page_module._texts(pl.Series([None] * count, dtype=pl.Float32), decimals).to_list()
            == [""] * count
        )


def test_the_first_rows_show_without_javascript(browser):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.set_content(page_of(Table("Ids", pl.DataFrame({"Id": ["<b>", "0870"]}))))
        assert page.locator("td").all_inner_texts() == ["<b>", "0870"]


def test_the_page_may_fetch_nothing(browser, tmp_path):
    (tmp_path / "page.html").write_text(page_of("Text"), encoding="utf-8")
    (tmp_path / "other.js").write_text("")
    with browser.new_page() as page:
        page.set_default_timeout(PATIENCE_MS)
        page.goto((tmp_path / "page.html").as_uri())
        with page.expect_console_message(
            lambda message: "Content Security Policy" in message.text
        ) as refusal:
            page.evaluate(
                "document.body.append(Object.assign(document.createElement('script'), {src: 'other.js'}))"
            )
        assert "other.js" in refusal.value.text


def test_only_the_largest_table_is_cut_and_it_says_where_the_rest_is(monkeypatch):
    monkeypatch.setattr(page_module, "MAX_TABLE_BYTES", 20_000)
    draw = random.Random(0)
    rows = pl.DataFrame({"Id": [draw.randbytes(16).hex() for _ in range(2000)]})
    html = page_of(
        Table("Long", rows, whole_list="See all.csv."), Table("Short", rows.head(100), whole_list="Unseen")
    )
    assert "This page holds the first 500 of 2,000 rows. See all.csv." in html
    assert "Unseen" not in html


@pytest.mark.server
def test_a_number_in_the_filter_is_a_channel_and_names_still_work(opened):
    rows = pl.DataFrame(
        [
            ("A", 17, None, 1.0),
            ("B", 117, "170, 171", 17.3),
            ("S17", 1, "2, 3", 17.0),
            ("D", 1, "3, 17, 40", 0.0),
            ("E", 170, "1, 10-20", 0.0),
            ("17", 2, None, 0.0),
            ("0870", 2, None, 0.0),
            ("500", 2, None, 0.0),
        ],
        ["Sector", "Channel", "Live MA list", "Cost"],
        orient="row",
    )
    expected = {
        "17": ["A", "D", "E"],
        "channel 17": ["A", "D", "E"],
        "17 d": ["D"],
        "ch:100-120": ["B"],
        "s17": ["S17"],
        '"17"': ["S17", "17"],
        "0870": ["0870"],
        "500": ["500"],
        "87": [],
    }
    with opened(page_of(Table("TRXs", rows), Table("Sectors", rows.select("Sector", "Cost")))) as page:

        def found(title, text):
            card(page, title).get_by_label("Filter").fill(text)
            return [row[0] for row in table_rows(page, title)]

        assert {text: found("TRXs", text) for text in expected} == expected
        assert found("Sectors", "17") == ["S17", "17"]
        assert found("Sectors", "channel 17") == []


def test_channel_columns_are_known_by_their_headings():
    numbers = [
        "Channel",
        "New channel",
        "BCCH",
        "Channels",
        "Channels needed",
        "Sector with the BCCH",
        "Freed",
    ]
    table = Table("", pl.DataFrame(dict.fromkeys(numbers, 1)), channels=["Freed"])
    assert table.channel_columns == ["Channel", "New channel", "BCCH", "Freed"]
    assert Table("", pl.DataFrame({"Channels": "1-9"})).channel_columns == ["Channels"]
