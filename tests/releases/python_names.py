"""The Python names that the docs show, which are the only ones that a program may rely on."""

import dataclasses
import enum
import inspect
import pkgutil

# Each name, with the arguments that the docs show. Those after `*` are shown only as keywords.
CALLS = {
    "scoring.Message": "text speaker room * time language to nearby",
    "scoring.Policy": "* languages thresholds modes terms allowed disabled_rules community",
    "scoring.Scorer": "policy",
    "scoring.Scorer.judge": "messages readings friends",
    "scoring.Scorer.read": "messages",
    "scoring.Scorer.score": "messages friends",
    "scoring.Term": "text term_class weight language category",
    "scoring.lexicon_terms": "language",
    "scoring.masked_spans": "text",
    "scoring.learning.CommunityModel.from_bytes": "data",
    "scoring.learning.CommunityModel.to_bytes": "",
    "scoring.learning.Example": "message label * weight",
    "scoring.learning.learn": "examples",
    "scoring.model.Classifier.embed": "texts",
    "scoring.model.Classifier.explain": "text category",
    "scoring.model.Classifier.predict": "texts",
    "scoring.model.Classifier.read": "texts * closely",
    "scoring.model.Reading.explain": "category",
    "scoring.model.classifier": "",
    "scoring.risk.Profile": "* membership_years",
    "scoring.risk.RiskConfig.from_json": "document",
    "scoring.risk.activity": "messages scores",
    "scoring.risk.rank": "speakers",
}
# Each class or module, with the attributes that the docs show.
ATTRIBUTES = {
    "scoring": "Category Mode TermClass",
    "scoring.Highlight": "start end rule",
    "scoring.Reading": "notable",
    "scoring.Score": "score categories flagged flags highlights reason target attackers "
    "protested supported",
    "scoring.learning.CommunityModel": "report",
    "scoring.learning.Report": "summary wins",
    "scoring.learning.metrics": "measure by_group proportion",
    "scoring.learning.terms": "new_terms misfires",
    "scoring.learning.thresholds": "curve for_precision for_workload automation TooFew Unreachable",
    "scoring.model.Reading": "probabilities embedding",
    "scoring.risk.Factor": "name label value average likelihood weight rule",
    "scoring.risk.Risk": "risk expert_risk factors",
    "scoring.rules": "RULES",
}


def python_lines(needs):
    """A line for each of those that exists. `needs` marks an argument that must be given."""
    for name, shown in CALLS.items():
        yield f"python {name}"
        parameters = inspect.signature(pkgutil.resolve_name(name)).parameters
        positional = shown.partition("*")[0].split()
        for at, each in enumerate(parameters.values()):
            if each.name in shown.split():
                yield f"python {name}({each.name}=)"
            if each.name in positional and each.kind is not each.KEYWORD_ONLY:
                yield f"python {name}({each.name} at {at})"
            if each.default is each.empty:
                yield f"python {name}{needs}{each.name}"
    for name, shown in ATTRIBUTES.items():
        owner = pkgutil.resolve_name(name)
        fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
        for attribute in {*dir(owner), *(each.name for each in fields)} & set(shown.split()):
            yield (line := f"python {name}.{attribute}")
            if isinstance(members := getattr(owner, attribute, None), enum.EnumType):
                yield from (f"{line}.{each.name} = {each.value}" for each in members)
