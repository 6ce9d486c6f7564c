from datetime import UTC, datetime

import pytest

from moderation.transcripts.formats import FormatError, MissingColumn

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def cell(reference, value):
    if isinstance(value, str):
        return f'<c r="{reference}" t="inlineStr"><is><t>{value}</t></is></c>'
    # Style 1 is a date, which is how these tests mean a number with a fraction.
    return f'<c r="{reference}" s="{int(isinstance(value, float))}"><v>{value}</v></c>'


@pytest.fixture
def workbook(zipped):
    def workbook(*sheets):
        files, listed, links = {}, "", ""
        for n, cells in enumerate(sheets, 1):
            rows = "".join(f"<row>{cell(*item)}</row>" for item in cells.items())
            files[f"xl/worksheets/{n}.xml"] = (
                f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
            )
            listed += f'<sheet name="S{n}" sheetId="{n}" r:id="r{n}"/>'
            links += (
                f'<Relationship Id="r{n}" Type="{RELATIONS}/worksheet" '
                f'Target="worksheets/{n}.xml"/>'
            )
        return zipped(
            {
                **files,
                "_rels/.rels": f'<Relationships><Relationship Id="r" Target="xl/workbook.xml" '
                f'Type="{RELATIONS}/officeDocument"/></Relationships>',
                "xl/workbook.xml": f'<workbook xmlns:r="{RELATIONS}"><sheets>{listed}</sheets>'
                "</workbook>",
                "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
                "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/>'
                "</cellXfs></styleSheet>",
            }
        )

    return workbook


def test_a_table_below_a_title_on_a_later_sheet(load, workbook, zipped):
    table = {"B2": "Chat export", "B4": "User", "C4": "Message", "D4": "Sent"}
    table |= {"B6": 4200000001, "C6": 42, "D6": 45730.75}
    content = workbook({"A1": "Cover"}, {}, table)
    for transcript in (load(content), load(zipped({"chat.xlsx": content}))):
        assert transcript.format == "excel"
        assert [(r.line, r.speaker, r.text, r.time) for r in transcript] == [
            (6, "4200000001", "42", datetime(2025, 3, 14, 18, tzinfo=UTC))
        ]


def test_the_older_xls(load, samples):
    transcript = load((samples / "table.xls").read_bytes())
    assert [(r.line, r.speaker, r.text, r.time) for r in transcript] == [
        (4, "4200000001", "Café first", datetime(2025, 3, 14, 18, tzinfo=UTC))
    ]


def test_unknown_headers_are_offered(load, workbook):
    with pytest.raises(MissingColumn) as error:
        load(workbook({"A1": "who", "B1": "words"}))
    assert error.value.headers == ("who", "words")


def test_a_far_cell_is_refused_before_its_grid_is_built(load, workbook):
    with pytest.raises(FormatError, match="too large"):
        load(workbook({"A1": "text", "AZ50000": "x"}))


def test_a_damaged_workbook(load, zipped):
    with pytest.raises(FormatError, match="damaged"):
        load(zipped({"xl/workbook.xml": "<"}))
