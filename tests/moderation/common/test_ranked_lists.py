import pytest

from moderation.cases.models import Case
from moderation.transcripts.models import Speaker
from tests.support.community import INSULT
from tests.support.rest import Rest
from tests.support.tuning import episodes


@pytest.mark.parametrize(
    ("path", "model", "rank", "name"),
    [("cases", Case, "priority", "id"), ("speakers", Speaker, "risk", "pseudonym")],
)
def test_oldest_first_gives_each_row_once_while_ranks_change(space, path, model, rank, name):
    episodes(space, [INSULT] * 3)
    model.objects.update(**{rank: 1})
    api = Rest(space)
    first = api.get(f"{path}?order=oldest&limit=1")
    model.objects.filter(pk=model.objects.latest("pk").pk).update(**{rank: 2})
    rest = api.get(first["next"].partition("/api/v1/")[2].replace("limit=1", "limit=9"))
    listed = [row[name] for row in first["results"] + rest["results"]]
    assert listed == list(model.objects.order_by("pk").values_list(name, flat=True))
