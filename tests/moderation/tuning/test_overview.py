import pytest

from moderation.common.charts import Axis
from moderation.demo import history
from moderation.policy import changes
from moderation.policy.queries import draft
from moderation.tuning import actions, queries
from moderation.tuning.models import Job
from scoring import Category
from tests.support.community import INSULT, signed_in, url
from tests.support.tuning import FALSE_ALARMS, change, decided, run_jobs, waiting


def test_a_goal_gives_a_threshold_once_there_are_enough_decisions(space, admin):
    def page(**goal):
        return signed_in(admin).get(url(space, "thresholds", **goal))

    [case, *_] = decided(admin, "reject", FALSE_ALARMS * 3)
    assert "Too few decisions" in page().text
    decided(admin, "confirm", [INSULT] * 12)
    shown = page(target=95).context
    assert shown["current"].precision.value == pytest.approx(12 / 21)
    assert shown["current"].recall is None
    for unknown in ("a recall that is not known", "recall not known", "Not known</td>"):
        assert unknown in page(target=95).text
    assert "Recall is not known" in signed_in(admin).get(url(space, "automation")).text
    point = shown["suggested"]
    assert (point.threshold > case.flags.get().score, point.precision.value) == (True, 1)
    assert "No threshold meets" in page(goal="workload", target=0.1).text
    assert "100% at most" in page(target=101).text

    chosen = {"category": "insult", "threshold": point.threshold}
    signed_in(admin).post(url(space, "draft-threshold"), chosen)
    assert draft(admin).policy.threshold(Category.INSULT) == point.threshold

    change(admin, changes.allow("bonehead"))
    actions.study(admin, Job.Kind.SUGGEST)
    run_jobs()
    shown = page().context
    assert shown["current"].precision.value == 1, "the curve is of the live detector"
    assert shown["points"][0].threshold == 0.7, "nothing is known of a lower threshold"


def test_the_demo_shows_a_queue_that_improved_and_what_to_do_next(space, admin, moderator):
    history.add(space, admin, moderator)
    run_jobs()
    client = signed_in(admin)
    gain = client.get(url(space, "tuning")).context["gain"]
    assert gain["now"].precision.value > gain["then"].precision.value + 0.1
    assert client.get(url(space, "thresholds")).context["curve"].misses
    offered = {each.change.key for each in queries.offers(admin, draft(admin))}
    assert offered >= {"allowed/pinhead", "term/en/mudgrub"}
    assert waiting(space) == []


@pytest.mark.parametrize(
    ("start", "end", "ticks"),
    [
        (0, 0, "0 0.2 0.4 0.6 0.8 1"),
        (0, 187, "0 50 100 150 200"),
        (0.5, 1, "0.5 0.6 0.7 0.8 0.9 1"),
    ],
)
def test_an_axis_covers_its_range_in_round_steps(start, end, ticks):
    assert [text for _, text in Axis.covering("", start, end).ticks] == ticks.split()
