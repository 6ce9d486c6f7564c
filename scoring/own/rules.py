"""The paths by which highlights name what found a line of a community's own category."""

TERM = "own.category.term"
PATTERN = "own.category.pattern"
DOMAIN = "own.category.domain"
EXAMPLES = "own.category.examples"

# What a flag's reason says of each.
REASONS = {
    TERM: "it has one of this community's terms",
    PATTERN: "it matches one of this community's expressions",
    DOMAIN: "it links to a domain that this community lists",
    EXAMPLES: "it is like this community's examples",
}
