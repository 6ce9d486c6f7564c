"""The commands that work on a file, with no database."""

import csv
import io
import json
import re

import pytest
from django.core.management import CommandError, call_command

from scoring import Category
from tests.support.installation import Installation
from tests.support.samples.labelled import NOT_SELLING, SELLING, SELLING_IN_OTHER_WORDS, chat
from tests.support.samples.languages import INSULTS, TAMIL

ESCAPE = re.compile(r"\x1b\[[\d;]*m")


@pytest.fixture
def table(tmp_path):
    def write(header, *rows):
        path = tmp_path / "table.csv"
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header.split(), *rows])
        return path

    return write


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)

    def run(*arguments):
        call_command(*map(str, arguments))
        output, run.errors = capsys.readouterr()
        return output

    return run


def lines(output):
    return [json.loads(line) for line in output.splitlines()]


def test_the_program_scores_standard_input_and_starts_no_server(tmp_path):
    installation = Installation(tmp_path)
    text = (
        "room,time,speaker,text,mood\nhall,2026-03-01T10:00:00Z,ann,🙂 you idiot,x\nhall,,,hi,y\n"
    )
    flagged, clean = lines(installation.run("score", "-", "--json", input=text).stdout)
    assert {key: flagged[key] for key in ("room", "time", "speaker", "text", "flagged")} == {
        "room": "hall",
        "time": "2026-03-01T10:00:00Z",
        "speaker": "ann",
        "text": "🙂 you idiot",
        "flagged": True,
    }
    assert set(flagged["categories"]) == set(Category)
    assert flagged["score"] == flagged["categories"]["insult"] > clean["score"]
    highlight = flagged["highlights"][0]
    assert flagged["text"][highlight["start"] : highlight["end"]].endswith("idiot")
    assert (highlight["category"], highlight["rule"].count(".")) == ("insult", 2)
    assert (clean["speaker"], clean["flagged"], clean["highlights"]) == (None, False, [])
    assert not installation.data.exists()


def test_no_command_passes_off_an_unread_line_as_clean(run, table):
    path = table("speaker text label", ("ann", TAMIL, 0), ("bo", INSULTS["pl"], 1))
    unread, light, *_, total = run("score", path).splitlines()
    assert unread.startswith("? ")
    assert light.endswith("(Polish, lightly covered)")
    assert total.endswith("1 in a lightly covered language, 1 in an unsupported language.")
    assert json.loads(run("evaluate", path, "--json"))["unsupported"] == 1
    run("risk", path)
    assert "unsupported language" in run.errors


def test_score_colours_a_terminal_and_nothing_else(run, table):
    path = table("speaker text", ["ann", "well, you idiot"], ["bob", "[red]hi[/red] :smile:"])
    plain, coloured = run("score", path), run("score", path, "--force-color")
    assert re.search(r"\x1b\[1;4;31m(you )?idiot", coloured)
    assert ESCAPE.sub("", coloured) == plain
    assert re.search(r"^! \d\.\d\d ann: well, you idiot\n +Insult", plain)
    assert plain.endswith("bob: [red]hi[/red] :smile:\n1 of 2 flagged.\n")


@pytest.mark.parametrize("command", ["score", "evaluate", "risk"])
def test_users_text_cannot_drive_the_terminal(run, table, command):
    odd = "[/b]\x1b[2J\x07\x9b\u202e"
    path = table("speaker text label group", [f"a{odd}", f"you idiot {odd}\rok", 0, f"g{odd}"])
    output = run(command, path)
    assert "[/b]" in output
    assert not set(output) & set("\x1b\x07\x9b\u202e\r")
    assert run(command, path, "--json").isascii()


def test_a_bad_row_is_reported_apart_from_the_output(run, table):
    path = table("speaker text", ["ann", "hello"], ["bob"])
    assert [each["text"] for each in lines(run("score", path, "--json"))] == ["hello"]
    assert "line 3" in run.errors


@pytest.mark.parametrize("command", [["score"], ["evaluate"], ["risk"], ["learn", "--out", "x"]])
def test_a_bad_file_gets_one_plain_line(run, table, tmp_path, command):
    with pytest.raises(CommandError, match="No such file"):
        run(*command, tmp_path / "absent.csv")
    with pytest.raises(CommandError, match="No column holds the text"):
        run(*command, table("height weight", [1, 2], [3, 4]))


def test_evaluate_gives_figures_groups_and_the_worst_errors(run, table):
    path = table(
        "text label group",
        ["you are an idiot", 1, "rude"],
        ["you are a moron", 0, "rude"],
        ["lovely weather", 1, "kind"],
        ["good morning", 0, "kind"],
        ["good evening", 0, ""],
        ["you are a loser", "", "rude"],
    )
    found = json.loads(run("evaluate", path, "--json"))
    figures = [found[key] for key in ("count", "precision", "recall", "f1", "balanced_accuracy")]
    assert figures == pytest.approx([5, 0.5, 0.5, 0.5, 7 / 12])
    assert {name: each["recall"] for name, each in found["groups"].items()} == {
        "kind": 0,
        "rude": 1,
    }
    assert [each["text"] for each in found["false_alarms"]] == ["you are a moron"]
    assert [each["line"] for each in found["misses"]] == [4]
    assert re.search(r"rude +2 +0.500 +1.000 +0.667.*line 4: lovely", run("evaluate", path), re.S)


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        ("1.0", "0.0"),
        ("1,00", "0,00"),
        ("1E+00", "０"),
        ("TRUE", "FALSE"),
        (" Yes", "no "),
        ("VRAI", "FAUX"),
    ],
)
def test_labels_as_people_write_them(run, table, yes, no):
    path = table("text Label", ["you idiot", yes], ["hello", no], ["hi", "N/A"])
    found = json.loads(run("evaluate", path, "--json"))
    assert (found["count"], found["f1"]) == (2, 1)


def test_labels_in_json_and_under_another_name(run, monkeypatch):
    rows = b'{"text": "you idiot", "toxic": true}\n{"text": "hello", "toxic": 0}\n'
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(rows)))
    found = json.loads(run("evaluate", "-", "--json", "--label", "toxic"))
    assert (found["count"], found["f1"]) == (2, 1)


@pytest.mark.parametrize(
    ("header", "value", "message"),
    [
        ("label", "0.5", "Line 2: label is '0.5'"),
        ("label", "", "No row has a label"),
        ("verdict", "1", "no column 'label'"),
    ],
)
def test_labels_that_cannot_be_read_are_not_guessed(run, table, header, value, message):
    with pytest.raises(CommandError, match=message):
        run("evaluate", table(f"text {header}", ["hello", value]))


def test_a_learned_model_serves_score_and_evaluate(run, table, tmp_path):
    def labelled(seed):
        rows = ([each.message.room, each.message.text, each.label] for each in chat(seed=seed))
        return table("room text label", *rows)

    folder = tmp_path / "new" / "model"
    assert "split by room" in run("learn", labelled(0), "--out", folder)
    assert json.loads((folder / "report.json").read_text())["wins"]
    assert (folder / "model.bin").stat().st_mode & 0o077 == 0
    before, after = (
        json.loads(run("evaluate", labelled(1), "--json", *model))["f1"]
        for model in ([], ["--model", folder])
    )
    assert before < 0.7 < 0.95 < after
    (line,) = lines(run("score", table("text", ["what a glorp"]), "--json", "--model", folder))
    assert line["flagged"]
    assert line["highlights"][0]["rule"] == "model.community.learned"


def test_learn_says_why_it_cannot_and_writes_nothing(run, table, tmp_path):
    with pytest.raises(CommandError, match="one class"):
        run("learn", table("text label", *[["hello", 0]] * 40), "--out", tmp_path / "model")
    assert not (tmp_path / "model").exists()


def test_categories_are_learned_from_twenty_lines_or_fewer_into_one_folder(run, table, tmp_path):
    rows = [*([text, 1] for text in SELLING), *([text, 0] for text in NOT_SELLING), ["", 1]]
    output = run("learn", table("text label", *rows), "--category", "selling", "--out", tmp_path)
    assert "Examples: 20, of which 10 break" in output
    assert "of their kind: 1." in output
    # A shipped category can be given examples too.
    run("learn", table("text label", ["zonk zonk", 1]), "--category", "scam", "--out", tmp_path)
    assert (tmp_path / "categories.json").stat().st_mode & 0o077 == 0
    said = table("text", [SELLING_IN_OTHER_WORDS], ["zonk zonk"], ["see you all tomorrow"])
    selling, scam, neither = lines(run("score", said, "--json", "--model", tmp_path))
    assert selling["categories"]["selling"] > 0.7 > neither["categories"]["selling"]
    assert scam["categories"]["scam"] > 0.7
    assert [each["flagged"] for each in (selling, scam, neither)] == [True, True, False]


@pytest.mark.parametrize(
    ("name", "label", "message"),
    [("No Selling", 1, "small letters"), ("", 1, "small letters"), ("selling", 0, "No line is")],
)
def test_a_category_that_cannot_be_learned_is_refused(run, table, tmp_path, name, label, message):
    with pytest.raises(CommandError, match=message):
        run(
            "learn", table("text label", ["hi", label]), "--category", name, "--out", tmp_path / "m"
        )
    assert not (tmp_path / "m").exists()


@pytest.mark.parametrize("stored", ["{", "[]", '{"a": [{"text": 1}]}', '{"a b": []}', '{"a": 1}'])
def test_damaged_categories_are_an_error(run, table, tmp_path, stored):
    (tmp_path / "categories.json").write_text(stored)
    with pytest.raises(CommandError, match="is damaged"):
        run("score", table("text", ["hello"]), "--model", tmp_path)


def test_a_missing_or_damaged_model_is_an_error(run, table, tmp_path):
    with pytest.raises(CommandError, match="holds no model"):
        run("score", table("text", ["hello"]), "--model", tmp_path)
    (tmp_path / "model.bin").write_text("hello")
    with pytest.raises(CommandError, match="not a community model"):
        run("score", table("text", ["hello"]), "--model", tmp_path)


def test_risk_from_a_transcript(run, table):
    path = table(
        "speaker text", ["ann", "good morning"], *[["bob", "you idiot"]] * 3, ["", "who am i"]
    )
    ann, bob = lines(run("risk", path, "--json"))
    assert list(bob) == ["speaker", "risk", "expert_risk", "factors"]
    assert (ann["speaker"], bob["speaker"]) == ("ann", "bob")
    assert ann["risk"] < bob["risk"]
    assert "no speaker: 1" in run.errors
    assert re.search("bob.*Abusive messages.*ann", run("risk", path), re.S)


def test_risk_takes_no_row_of_totals_for_a_speaker(run, table):
    people = [["ann", 2, 1, "hello"], ["Total", 4, 1, "good song"]]
    totals = [["Grand Total:", 6, 2, ""], ["moyenne", 3, "1,5", "-"]]
    expected = lines(run("risk", table("speaker uploads comments text", *people), "--json"))
    assert [each["speaker"] for each in expected] == ["ann", "Total"]
    path = table("speaker uploads comments text", *people, *totals)
    assert lines(run("risk", path, "--json")) == expected
    assert "totals left out: 2" in run.errors


def test_risk_from_a_table_of_speakers(run, table, tmp_path):
    path = table(
        "speaker age MembershipYears uploads subscriptions comments profane_name text",
        ["ann", 15, "0,5", "1,200", "", 2, "yes", "Lovely song. Play it again please"],
        ["bob", 40, 5, 0, 3, 0, "", ""],
    )

    def values(*options):
        found = lines(run("risk", path, "--json", *options))
        return [{each["name"]: each["value"] for each in row["factors"]} for row in found]

    ann, bob = values()
    facts = ("age", "membership_years", "uploads", "messages", "message_length", "profane_name")
    assert [ann[name] for name in facts] == [15, 0.5, 1200, 2, 3, 1]
    assert "subscriptions" not in ann
    assert bob == {
        "age": 40,
        "membership_years": 5,
        "uploads": 0,
        "subscriptions": 3,
        "messages": 0,
    }
    assert "age" not in values("--no-age")[0]
    config = tmp_path / "risk.json"
    config.write_text('{"criteria": {"uploads": {"weight": 0}}}')
    assert "uploads" not in values("--config", config)[0]


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("text", ["hello"], "No row names a speaker"),
        ("speaker age text", ["ann", "-3", "hello"], "Line 2: age is '-3'"),
    ],
)
def test_risk_says_what_it_cannot_read(run, table, header, row, message):
    with pytest.raises(CommandError, match=message):
        run("risk", table(header, row))
