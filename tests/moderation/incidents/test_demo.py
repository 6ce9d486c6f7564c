from django.utils import timezone

from moderation.demo.script import scenes
from moderation.incidents.models import Incident
from tests.support.samples.raids import found, say


def test_the_demo_has_one_raid_and_one_campaign(space):
    say(space, *(record for scene in scenes(timezone.now()) for record in scene.records))
    assert sorted(Incident.objects.values_list("kind", flat=True)) == ["campaign", "raid"]
    campaign, raid = sorted(found(space), key=len)
    assert campaign == ["Rowan_Keel"]
    assert len(raid) == 10
    assert "tamsin_rook" not in raid, "she only warned of it"
