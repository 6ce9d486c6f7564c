from moderation.policy import actions, changes
from moderation.policy.queries import live


def publish(admin, wanted):
    now = live(admin.space)
    actions.publish(admin, changes.apply(now.policy, wanted), based_on=now.number)
