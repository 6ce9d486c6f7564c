from django.utils import timezone
from playwright.sync_api import expect

from moderation.imports import actions, runner, tasks
from moderation.imports.models import STALLED_AFTER, Import
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import INSULT, url, work
from tests.support.imports import bring, upload
from tests.world import MARKUP

AMBIGUOUS = f"""Date,Channel,Who,Said
03/04/2026 18:02,harbour,Marit,anyone up for the night ferry?
03/04/2026 18:03,harbour,Oskar,{INSULT}
yesterday,harbour,Oskar,no time here
05/04/2026 09:15,market,{MARKUP},{MARKUP}
"""
DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def test_from_dropping_files_to_deleting_one(page, live_server, admin, monkeypatch):
    errors = complaints_of(page)
    sign_in(page, live_server, admin)
    page.goto(live_server.url + url(admin.space, "imports"))
    faults = inspect(page, "imports-empty")

    logs = [[name, f"[12:00] <ann> hello {name}\n"] for name in ("dock.log", "deck.log")]
    page.evaluate(DROP, [["week 14.csv", AMBIGUOUS], *logs])
    expect(page.get_by_role("button", name="Import all 2")).to_be_visible()
    faults += inspect(page, "imports-several")
    page.get_by_role("link", name="week 14.csv").click()
    expect(page.get_by_role("alert")).to_contain_text("No column holds the text")
    page.get_by_label("Text", exact=True).select_option("Said")
    expect(page.get_by_role("alert")).to_contain_text("ambiguous")
    faults += inspect(page, "import-ambiguous")
    page.get_by_label("Date order").select_option("DMY")
    expect(page.locator(".facts")).to_contain_text("3 Apr 2026")
    page.get_by_label("Speaker", exact=True).select_option("Who")
    expect(page.locator(".facts")).to_contain_text("Marit")
    faults += inspect(page, "import-preview")

    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("Starting")).to_be_visible()
    job = Import.objects.get(state="reading")
    monkeypatch.setattr(runner, "BATCH", 2)
    monkeypatch.setattr(runner, "budget", lambda _: 0)
    tasks.run(job.pk)
    expect(page.get_by_text("2 of 4")).to_be_visible()
    faults += inspect(page, "import-progress")
    tasks.run(job.pk)
    work(admin.space)
    expect(page.locator(".tag")).to_have_text("Done")
    expect(page.get_by_role("region", name="Skipped rows")).to_contain_text("Line 4")
    faults += inspect(page, "import-done")

    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete this import").click()
    expect(page.get_by_text("Deleting")).to_be_visible()
    tasks.delete(job.pk)
    expect(page.locator("#rows li")).to_have_count(2)
    assert faults + errors == []


def test_imports_that_are_not_going_well_say_why(page, live_server, admin):
    log = "[12:00] <ann> hello\n"
    stalled = actions.start_draft(admin, upload(admin, log, "dock.log").pk, {})
    Import.objects.update(touched_at=timezone.now() - STALLED_AFTER)
    failed = bring(admin, "[" + '{"text": "one"},' * 120, "cut.json")
    deleting = bring(admin, log * 2, "deck.log")
    actions.delete(admin, deleting.pk)
    sign_in(page, live_server, admin)

    faults = []
    for name, job, why in [
        ("stalled", stalled, "waiting for a worker"),
        ("failed", failed, "cut short"),
        ("deleting", deleting, "being deleted"),
    ]:
        page.goto(live_server.url + url(admin.space, "import", job.pk))
        expect(page.locator("#account .notice")).to_contain_text(why)
        faults += inspect(page, f"import-{name}")

    page.goto(live_server.url + url(admin.space, "imports"))
    page.route("**" + url(admin.space, "upload"), lambda _: None)  # It never arrives.
    page.evaluate(DROP, [["slow.log", log]])
    expect(page.get_by_text("Uploading…")).to_be_visible()
    assert faults + inspect(page, "imports-uploading") == []
