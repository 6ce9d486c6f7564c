"""The address behind a link's words is kept, since it is all that shows a scam."""

import pytest

from tests.support.samples.exports import matrix, matrix_text, slack, teams, telegram


def exports(label, address):
    html = f'see <a href="{address}"><b>{label}</b></a>'
    return [
        slack({"user": "U1", "text": f"see <{address}|{label}>"}),
        slack({"user": "U1", "blocks": ["see ", {"type": "link", "url": address, "text": label}]}),
        teams(html),
        telegram({"text": ["see ", {"type": "text_link", "text": label, "href": address}]}),
        matrix(matrix_text(f"see {label}", formatted_body=html)),
    ]


@pytest.mark.parametrize("export", exports("discord.com", "https://maps.example/discord.com"))
def test_an_address_behind_other_words_is_written_out(load, export):
    [record] = load(export)
    assert record.text.endswith("[discord.com](https://maps.example/discord.com)")


@pytest.mark.parametrize("export", exports("maps.example", "https://maps.example/"))
def test_an_address_that_is_shown_is_not_repeated(load, export):
    assert [each.text for each in load(export)] == ["see maps.example"]


def test_a_matrix_reply_takes_neither_its_parent_s_links_nor_a_mention_s(load):
    html = (
        '<mx-reply><a href="https://maps.example">look</a></mx-reply>'
        '<a href="https://matrix.to/#/@ines:x">Ines</a>: no'
    )
    assert [x.text for x in load(matrix(matrix_text("Ines: no", formatted_body=html)))] == [
        "Ines: no"
    ]
