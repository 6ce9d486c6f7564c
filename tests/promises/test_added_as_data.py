"""A category and a language that are added as data files work as the shipped ones do."""

import shutil
import sys
from datetime import timedelta

from django.utils import timezone, translation

from moderation.accounts.actions import ensure_space
from moderation.cases.models import Case, Sanction, Verdict
from moderation.cases.review import decisions
from moderation.cases.sanctions import grounds
from moderation.policy import changes
from moderation.policy.queries import live
from tests.support.community import INSULT, Api, line, member, say, signed_in, url
from tests.support.complaints import configure
from tests.support.installation import ROOT, Installation
from tests.support.policies import publish

CATEGORIES = """
[spoiler]
label = "Plot leak"
meaning = "Giving away the ending"
severity = 90
deadline_hours = 2
alerts = true
offence = "Ending given away"
preposition = "to"
statement.en = "Do not give away the ending."
statement.eo = "Ne malkaŝu la finon."
complaint.en = "Someone spoilt the story"
openai = ["illicit"]

[homesick]
label = "Far from home"
sanctionable = false
"""
LANGUAGE = {
    "language.toml": 'name = "Zibbish"\nown_name = "Zib"\nrank = 3\n',
    "patterns.txt": "[attack.linking.listener]\nYOU BE [{ABUSE}]\n",
    "lexicon/words.txt": (
        "[YOU]\nvuq\n[BE]\neskor\n"
        "[TRAIT abusive spoiler 0.95]\nsnorvak\n[TRAIT abusive homesick 0.95]\nplimzet\n"
    ),
}
SPOILER, HOMESICK = "vuq eskor snorvak", "vuq eskor plimzet"
RUN = """
from django.test.utils import setup_test_environment
setup_test_environment()
from tests.promises.test_added_as_data import use
print(use())
"""


def test_a_made_up_category_and_language_reach_every_part(tmp_path):
    copy = tmp_path / "copy"
    for folder in ("moderation", "reports", "scoring", "static", "templates"):
        shutil.copytree(ROOT / folder, copy / folder)
    shutil.copy(ROOT / "manage.py", copy)
    with (copy / "scoring/data/categories.toml").open("a", encoding="utf-8") as file:
        file.write(CATEGORIES)
    (copy / "scoring/data/zz/lexicon").mkdir(parents=True)
    for name, text in LANGUAGE.items():
        (copy / "scoring/data/zz" / name).write_text(text)
    shutil.copytree(copy / "reports/locale/fr", copy / "reports/locale/eo")

    site = Installation(tmp_path, PYTHONPATH=str(ROOT))
    site.program = [sys.executable, str(copy / "manage.py")]
    assert site.python(RUN) == "used"


def use():
    """Runs in the installation."""
    space = ensure_space("Harbour")
    admin = member(space, "admin")
    staff, api = signed_in(admin), Api(space, "admin")
    # The model has its own opinion of made-up words.
    publish(admin, changes.switch("model.shipped", on=False))
    said = {"ann": INSULT, "bob": SPOILER, "cy": HOMESICK}
    say(space, *(line(who, text, room=who, time=timezone.now()) for who, text in said.items()))
    cases = {case.categories[0]: case for case in Case.objects.all()}
    in_the_queue(space, staff, cases)
    in_the_api(api, cases["spoiler"])
    in_sanctions(admin, cases)
    in_insights(space, staff, api)
    in_public(space, staff)
    in_thresholds(space, staff, api)
    return "used"


def in_the_queue(space, staff, cases):
    case = cases["spoiler"]
    assert (case.urgent, case.due_at - case.opened_at) == (True, timedelta(hours=2))
    page = staff.get(url(space, "queue"), follow=True)
    assert '<option value="spoiler">Plot leak</option>' in page.text
    assert page.context["page"].rows[0].pk == case.pk
    filtered = staff.get(url(space, "queue", category="spoiler"), follow=True)
    assert [each.pk for each in filtered.context["page"].rows] == [case.pk]
    assert '<strong class="clip">Plot leak</strong>' in filtered.text
    assert "Ending given away to" in staff.get(url(space, "case", case.pk)).text


def in_the_api(api, case):
    listed = api.get("/api/v1/cases?category=spoiler").json()["results"]
    assert [(each["id"], each["categories"]) for each in listed] == [(case.pk, ["spoiler"])]
    assert api.get("/api/v1/cases?category=spam").status_code == 400
    scored = api.post("/api/v1/score", {"text": SPOILER, "language": "zz"}).json()
    assert scored["categories"]["spoiler"] > 0.7
    assert scored["highlights"][0]["category"] == "spoiler"
    openai = api.post("/v1/moderations", {"input": SPOILER}).json()
    assert openai["results"][0]["categories"]["illicit"]


def in_sanctions(admin, cases):
    for name in ("spoiler", "homesick"):
        decisions.decide(admin, cases[name].pk, Verdict.CONFIRM, revision=cases[name].revision)
    sanction = Sanction.objects.get()
    assert sanction.case == cases["spoiler"]
    assert grounds.ground(sanction) == "Do not give away the ending."
    with translation.override("eo"):
        assert grounds.ground(sanction) == "Ne malkaŝu la finon."


def in_insights(space, staff, api):
    assert "Plot leak" in staff.get(url(space, "insights")).text
    rows = api.get("/api/v1/insights").json()["categories"]
    assert [row["category"] for row in rows] == ["spoiler", "homesick", "insult"]


def in_public(space, client):
    page = client.get(f"/report/{space.slug}").text
    assert '<option value="spoiler">Someone spoilt the story</option>' in page
    assert "homesick" not in page
    assert 'lang="eo">Esperanto</button>' in page
    configure(space, help_eo="Voku la havenestron")
    page = client.get(f"/report/{space.slug}?lang=eo")
    assert (page["Content-Language"], "havenestron" in page.text) == ("eo", True)


def in_thresholds(space, staff, api):
    page = staff.get(url(space, "thresholds", category="spoiler"))
    assert all(each in page.text for each in ("Plot leak", "Giving away the ending", "Zibbish"))
    shown = {field.name: field.value() for field in page.context["form"]}
    staff.post(url(space, "thresholds"), shown | {"spoiler": 1, "first_language": "zz"})
    policy = api.get("/api/v1/policy").json()["policy"]
    assert (policy["thresholds"]["spoiler"], policy["languages"][:3]) == (1, ["zz", "en", "fr"])
    assert not api.post("/api/v1/score", {"text": SPOILER}).json()["flagged"]

    change = {"thresholds": {"spoiler": 0.7}, "languages": ["en"], "based_on": 3}
    assert api.patch("/api/v1/policy", change, "application/json").status_code == 200
    assert live(space).policy.threshold("spoiler") == 0.7
    assert not api.post("/api/v1/score", {"text": SPOILER}).json()["flagged"], "Zibbish is off"
