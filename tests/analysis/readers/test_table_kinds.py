"""Workbooks of every kind, wide tables, and a campaign's table after a spreadsheet has had it."""

from importlib.resources import files

import pandas as pd
import pytest
import xlwt
from hypothesis import given, strategies as st
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P

from nanovisc.analysis import InputError
from nanovisc.analysis.readers import read_table

HEADERS = ["T (°C)", "Volume fraction (%)", "Relative viscosity"]
ROWS = [(0.01, 1.125), (0.04, 1.5)]
EXPECTED = [[298.15, 1, 1.125], [298.15, 4, 1.5]]


def write(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return tmp_path / "table.csv"


def write_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for column, header in enumerate(HEADERS):
        sheet.write(0, column, header)
    sheet.write_merge(1, 2, 0, 0, 25)
    for line, (phi, ratio) in enumerate(ROWS, 1):
        sheet.write(line, 1, phi, xlwt.easyxf(num_format_str="0%"))
        sheet.write(line, 2, ratio)
    book.save(str(path))


def write_ods(path):
    def row(*cells, **options):
        element = TableRow(**options)
        for cell in (*cells, TableCell(numbercolumnsrepeated=16_000)):
            element.addElement(cell)
        table.addElement(element)

    def text(words):
        cell = TableCell(valuetype="string")
        cell.addElement(P(text=words))
        return cell

    book, table = OpenDocumentSpreadsheet(), Table(name="data")
    row(*map(text, HEADERS))
    merged = [TableCell(valuetype="float", value=25, numberrowsspanned=2), CoveredTableCell()]
    for first, (phi, ratio) in zip(merged, ROWS, strict=True):
        share = TableCell(valuetype="percentage", value=phi)
        row(first, share, TableCell(valuetype="float", value=ratio))
    row(numberrowsrepeated=1_000_000)
    book.spreadsheet.addElement(table)
    book.save(str(path))


@pytest.mark.parametrize(("name", "save"), [("a.xls", write_xls), ("a.ods", write_ods)])
def test_workbooks_keep_per_cent_formats_and_merged_cells(tmp_path, name, save):
    save(path := tmp_path / name)
    assert read_table(path).data.to_numpy().tolist() == EXPECTED
    with pytest.raises(InputError, match="its sheets are 'data'"):
        read_table(path, sheet="other")
    path.write_bytes(path.read_bytes()[:600])
    with pytest.raises(InputError, match="damaged"):
        read_table(path)


@pytest.mark.parametrize(
    "text",
    [
        "T (°C),0 vol%,1 vol%,2 vol%\n20,1.00,1.10,1.20\n30,0.80,0.88,-\n",
        "T (°C);Water;φ = 1%;φ = 2%\n20;1,00;1,10;1,20\n30;0,80;0,88;\n",
        "Table 2\n,Volume fraction (%)\nT (°C),0,1,2\n20,1.00,1.10,1.20\n30,0.80,0.88,\n",
        "Volume fraction (%),20 °C,30 °C\n0,1.00,0.80\n1,1.10,0.88\n2,1.20,\n",
        "Relative viscosity\nT (K),1 vol%,2 vol%\n293.15,1.1,1.2\n303.15,1.1,\n",
    ],
)
def test_wide_tables_give_one_measurement_a_row(tmp_path, text):
    data = read_table(write(tmp_path, text), property="viscosity").data
    rows = data[data["phi_percent"] > 0].sort_values(["temperature_K", "phi_percent"])
    found = rows[["temperature_K", "phi_percent", "relative_viscosity"]].round(6)
    assert found.to_numpy().tolist() == [[293.15, 1, 1.1], [293.15, 2, 1.2], [303.15, 1, 1.1]]


@pytest.mark.parametrize(
    ("text", "property", "message"),
    [
        ("T (°C),1 vol%,2 vol%\n20,1.1,1.2\n", None, "give --property"),
        ("T (°C),1 vol%,2 vol%\n20,1.1,1.2\n", "viscosity", "--unit viscosity=ratio"),
        ("T (°C),0%,2%\n20,1.1,1.2\n30,0.7,0.8\n", "viscosity", "vol%"),
        ("T (°C),0 vol%,2 vol%\n20,1.1,high\n", "viscosity", "line 2: 'high' under '2 vol%'"),
    ],
)
def test_what_a_wide_table_leaves_open_is_asked(tmp_path, text, property, message):
    required = ["phi_percent", "relative_viscosity"]
    with pytest.raises(InputError, match=message):
        read_table(write(tmp_path, text), property=property, required=required)


@pytest.mark.parametrize("others", ["phi1,phi2", "1 vol%,2 vol%"])
def test_a_table_with_its_own_column_of_values_is_not_wide(tmp_path, others):
    text = f"T (K),{others},Relative viscosity\n300,1,2,1.1\n310,2,1,1.2\n"
    data = read_table(write(tmp_path, text), property="viscosity").data
    assert data["relative_viscosity"].tolist() == [1.1, 1.2]


@given(
    case=st.sampled_from([str.upper, str.lower, str.title, str]),
    joint=st.sampled_from(["_", " ", "  "]),
    separator=st.sampled_from([",", ", ", " , ", "; ", "\t"]),
    width=st.sampled_from([20, 44]),
)
def test_case_and_spacing_never_change_a_results_table(
    tmp_path_factory, case, joint, separator, width
):
    text = (files("nanovisc.analysis") / "reference" / "clayff.csv").read_text(encoding="utf-8")
    header, *rows = (line.split(",")[:width] for line in text.splitlines())

    def read(header, separator):
        lines = "".join(separator.join(cells) + "\n" for cells in (header, *rows))
        return read_table(write(tmp_path_factory.mktemp("table"), lines)).data

    clean, changed = (
        read(header, ","),
        read([case(h).replace("_", joint) for h in header], separator),
    )
    assert set(clean.columns[:20]) <= set(changed.columns)
    pd.testing.assert_frame_equal(changed.set_axis(clean.columns, axis=1), clean)
