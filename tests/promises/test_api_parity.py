"""Whatever staff can do in a page can be done through the API."""

import ast
import inspect
import re
import sys
from functools import reduce

from moderation.config import urls
from moderation.reference.schema import document

# Each page of a space, and the operations that do what it does.
ANSWERS = """
    queue: list_cases                       queue-updates: list_cases get_status
    case: get_case list_assignees get_guidelines                case-context: get_case
    decide: decide_case                     undo: undo_decision
    handle: assign_case escalate_case add_case_note             bulk: decide_cases
    undo-many: undo_bulk_decision           incident-undo: undo_bulk_decision
    incident: get_incident decide_incident  incident-updates: get_incident list_incidents
    timeline: list_case_timeline            arrange: merge_case split_case
    attach: attach_message                  case-file: create_case_file
    reveal-in-case: reveal_in_case          reveal-message: reveal_message
    case-complaints: list_complaints        mark-read: mark_complaint_read
    ask: ask_reporter                       screenshot: get_screenshot
    support-reporter: support_reporter
    failures: list_enforcement_failures     retry: retry_enforcement
    enforcement-updates: get_case
    appeals: list_appeals                   hear: decide_appeal
    clip: list_clips get_clip               message: get_message flag_message
    search: search_messages search_words look_up_speaker look_up_room list_rooms
    flag-many: flag_messages
    retry-failed: retry_failed_messages     agreement: list_agreement
    procedure: get_casework_settings update_casework_settings   qualification: list_exams

    imports: list_imports                   upload: upload_import
    import: get_import preview_import start_import              start-imports: start_import
    discard-import: discard_import          delete-import: delete_import

    tuning: get_accuracy                    thresholds: get_policy update_policy get_threshold_curve
    draft-threshold: update_draft           rules: list_rules update_draft
    lexicon: list_lexicon search_lexicon import_lexicon update_draft
    categories: list_categories             new-category: create_category
    category: get_category update_category delete_category      domains: list_domains update_domains
    filters: list_filter_records get_draft update_draft start_job get_job
    export-lexicon: export_lexicon          try-sentence: score_with_draft
    versions: list_policy_versions          version: get_policy_version roll_back_policy
    draft: get_draft publish_draft revert_draft_changes discard_draft start_job
    job-progress: get_job                   rescore: start_job get_job
    suggestions: list_suggestions start_job suggestion: accept_suggestion dismiss_suggestion
    propose-term: suggest_term              model: list_models draft_model start_job
    tuning-start: list_presets draft_preset questionnaire: list_questionnaire draft_answers
    teach: list_teaching_rounds start_teaching draft_from_labels
    teaching-round: get_teaching_round answer_teaching undo_teaching_answer finish_teaching
        stop_teaching
    automation: get_automation set_automation
    tuning-options: get_tuning_settings update_tuning_settings
    speakers: list_speakers
    speaker: get_speaker list_speaker_notes sanction_speaker
    change-speaker: add_speaker_note watch_speaker end_watch protect_speaker end_protection
        link_speakers unlink_speaker
    delete-speaker-note: delete_speaker_note
    suggested-links: list_link_suggestions  dismiss-link: dismiss_link_suggestion
    risk-settings: get_risk_settings update_risk_settings reset_risk_settings

    webhooks: list_webhooks create_webhook  deliveries: list_deliveries
    change-webhook: update_webhook rotate_webhook_secret test_webhook delete_webhook
    replay: replay_delivery                 replay-failed: replay_failed_deliveries

    connections: list_connections           new-connection: list_platforms create_connection
    connection: get_connection update_connection list_connection_actions
    connection-updates: get_connection      connection-sign-in: sign_connection_in
    change-connection: check_connection update_connection       remove-connection: delete_connection

    staff: list_staff list_invitations invite                   change-member: update_member
    remove-member: remove_member            cancel-invitation: cancel_invitation
    api-keys: list_keys create_key          revoke-api-key: revoke_key
    second-factor: update_sign_in_settings  audit-log: list_audit_log
    audit-export: export_audit_log          audit-verify: verify_audit_log

    retention: get_retention update_retention list_alerts
    requests: export_speaker erase_speaker list_erasures
    erasure: get_erasure withdraw_erasure
    holds: list_holds place_hold            change-hold: review_hold lift_hold

    first-hour: list_checklist              practice: list_practice_cases
    status: get_vitals                      weekly-mail: get_weekly_mail update_weekly_mail
    insights: get_insights                  insights-csv: get_insights
    transparency: get_transparency_report   transparency-csv: get_transparency_report
    statements-csv: list_statements         statements-json: list_statements
"""

PAGES_FOR_PEOPLE = {
    "preferences": "A key has no name of its own and masks nothing.",
    "unsent": "It keeps what a person has half typed.",
    "exam": "The qualification test examines a person.",
}
ACTIONS_FOR_PEOPLE = {
    "accounts.actions.set_preferences": "As its page.",
    "cases.review.qualification.start": "As its page.",
    "cases.review.qualification.answer": "As its page.",
    "cases.review.decisions.claim": "It marks who has a case on screen. Keys have `revision`.",
    "cases.review.queue.claims.take_next": "It claims the next case likewise.",
    "privacy.actions.find": "A key calls `look_up_speaker`, which this wraps.",
    "cases.review.triage.skip": "It changes only which case that person is offered next.",
    "cases.review.unsent.keep": "As its page.",
    "cases.review.unsent.discard": "As its page.",
}
# Signing in, joining and making a space are outside any space, so no key could reach them.
WRITES = re.compile(r"transaction\.atomic|actor\.audit\(|\.(save|create|update|delete)\(")


def test_every_page_has_its_operations():
    answers = dict(re.findall(r"([\w-]+):((?:\s+\w+(?![\w:-]))+)", ANSWERS))
    assert {*answers, *PAGES_FOR_PEOPLE} == {page.name for page in urls.pages}
    described = {op["operationId"] for item in document()["paths"].values() for op in item.values()}
    assert {name for names in answers.values() for name in names.split()} - described == set()


def test_every_action_that_a_page_calls_is_called_by_a_route():
    views = {page.callback.__module__ for page in urls.pages}
    pages = actions_in({*views, *(f"moderation.{each.split('.')[1]}.forms" for each in views)})
    routes = actions_in(
        base.__module__ for route in urls.api for base in route.callback.view_class.__mro__
    )
    assert "cases.review.decisions.decide" in pages & routes
    assert pages - routes == ACTIONS_FOR_PEOPLE.keys()


def actions_in(module_names):
    """Those that are named at all, since a view may keep one in a table and call it from there."""
    found = set()
    for name in set(module_names) & sys.modules.keys():
        if not name.startswith(("moderation", "reports")):
            continue
        module = sys.modules[name]
        for node in ast.walk(ast.parse(inspect.getsource(module))):
            named = isinstance(node, ast.Name | ast.Attribute)
            if named and is_action(called := resolved(node, module)):
                found.add(f"{called.__module__}.{called.__name__}".removeprefix("moderation."))
    return found


def resolved(node, module):
    return reduce(
        lambda owner, name: getattr(owner, name, None), ast.unparse(node).split("."), module
    )


def is_action(called):
    """Beside its actions, an `actions` module may have queries, which give a `QuerySet`.

    In an app that is laid out by subject, an action is whatever takes an actor and writes.
    """
    if not inspect.isfunction(called):
        return False
    signature = inspect.signature(called)
    if ".actions" in called.__module__:
        return "QuerySet" not in str(signature.return_annotation)
    if ".views" in called.__module__ or "actor" not in signature.parameters:
        return False
    return bool(WRITES.search(inspect.getsource(called)))
