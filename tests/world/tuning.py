from moderation.policy import actions as policy
from moderation.policy import changes
from moderation.policy import queries as policies
from moderation.policy.own_categories.actions import add_category
from moderation.tuning import actions, jobs, risk
from moderation.tuning.models import Job, Suggestion
from scoring import Category, ExampleLine, OwnCategory, Term
from scoring.filters.definitions import Action, Filter
from tests.world import PLANTED, Route, planted

OWN = "account_selling"


def build(world):
    admin = world.admin
    policy.edit_draft(admin, changes.set_term(Term(planted("term"))))
    lists = {"terms": (planted("own"),), "patterns": (f"{PLANTED}pattern",)}
    lists |= {"domains": (f"{PLANTED}.example",), "rooms": (planted("room"),)}
    examples = (
        ExampleLine(f"selling my old account, pay by card {PLANTED}breaks"),
        ExampleLine(planted("keeps"), False),
    )
    rule = OwnCategory(OWN, planted("label"), planted("statement"), examples=examples, **lists)
    add_category(admin, rule)
    policy.edit_draft(admin, changes.list_domain(f"{PLANTED}-blocked.example", "blocked"))
    policy.edit_draft(admin, changes.never_allow(planted("never"), Action.BLOCK))
    world.version = policy.publish_draft(admin, str(policies.draft(admin).token))
    actions.propose(
        world.moderator, world.case.pk, planted("text"), Category.INSULT, harmless=False
    )
    world.suggestion = Suggestion.objects.get(space=world.space)
    jobs.run(actions.study(admin, Job.Kind.SUGGEST).pk)
    policy.edit_draft(admin, changes.allow(planted("allowed")) | changes.allow("worthless idiot"))
    policy.edit_draft(admin, changes.set_filter(Category.THREAT, Filter(Action.MASK)))
    world.backtest = actions.backtest(admin)
    jobs.run(world.backtest.pk)
    actions.set_profiles(admin, [{"speaker": world.bully, "age": 15, "uploads": 3}])
    risk.tally(world.space)
    risk.rank(world.space)


ROUTES = {
    "tuning": Route("admin"),
    "categories": Route("admin"),
    "new-category": Route("admin", "GET POST"),
    "category": Route("admin", "GET POST", lambda world: [OWN]),
    "filters": Route("admin", "GET POST"),
    "api:filters": Route(""),
    "domains": Route("admin", "GET POST"),
    "api:categories": Route("", "GET POST"),
    "api:category": Route("", "GET PATCH DELETE", lambda world: [OWN]),
    "api:domains": Route("", "GET PATCH"),
    "lexicon": Route("admin", "GET POST"),
    "export-lexicon": Route("admin", page=False),
    "rules": Route("admin", "GET POST"),
    "try-sentence": Route("admin", "POST"),
    "versions": Route("admin"),
    "version": Route("admin", "GET POST", lambda world: [world.version.pk]),
    "draft": Route("admin", "GET POST"),
    "draft-threshold": Route("admin", "POST"),
    "job-progress": Route("admin", page=False),
    "rescore": Route("admin", "GET POST", page=False),
    "suggestions": Route("admin", "GET POST"),
    "suggestion": Route("admin", "POST", lambda world: [world.suggestion.pk]),
    "model": Route("admin", "GET POST"),
    "tuning-start": Route("admin", "GET POST"),
    "questionnaire": Route("admin", "GET POST"),
    "automation": Route("admin", "GET POST"),
    "tuning-options": Route("admin", "GET POST"),
    "propose-term": Route("moderator", "POST", lambda world: [world.case.pk]),
    "risk-settings": Route("admin", "GET POST"),
    "api:speakers": Route("platform", "GET POST", unless={"GET": "moderator"}),
}
